from aoicli.engines.interface import Answer
from aoicli.engines.questions import Gradient
from aoicli.engines.request import Request
from aoicli.engines.sampling.gradient.derivatives import link_derivatives
from aoicli.engines.sampling.job import answer_from, job_for


def estimate_gradient(request: Request, question: Gradient) -> Answer:
    run = link_derivatives(job_for(request))
    values = {"derivative": run.answer.derivative, "distance": run.answer.mean_distance}
    return answer_from(request, [run], values)
