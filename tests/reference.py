"""Reference answers, from the recursion in fractions and 120-digit Laplace inversion.

`violation` maps d to P(age ≥ d), `mgf` maps s to E[exp(s·age)], and two `nodes` are a group.
"""

import pytest

from tests.networks import network


def parse_links(text):
    return [link.split() for link in text.split(",")]


def gossip_of_six(neighbours):
    steps = [1, 5] if neighbours == 2 else range(1, 6)
    feeds = [["s", f"n{i}", "1/6"] for i in range(6)]
    rate = f"1/{neighbours}"
    return feeds + [[f"n{i}", f"n{(i + step) % 6}", rate] for i in range(6) for step in steps]


MESH = parse_links(
    "s a 2, s b 0.5, a b 1, b a 3, a c 1.5, b d 2,c d 0.7, d c 1.2, c e 4, d e 0.3, e a 1"
)

CASES = [
    {
        "name": "line",
        "source": "s",
        "source_rate": "1",
        "links": parse_links("s a 2, a b 3, b d 4"),
        "nodes": ["d"],
        "mean": 2.0833333333333335,
        "mean_fraction": "25/12",
        "variance": 1.4236111111111112,
        "violation": {
            "1": 0.8403386998488147,
            "5": 0.026680609965895344,
            "60": 3.502604305078608e-26,
        },
        "quantiles": {"0.5": 1.8381998124887957, "0.99": 5.987699616833249},
        "mgf": {"-1": 0.2},
        "version_age_mean": 1.0833333333333333,
        "fresh": 0.4,
    },
    {
        "name": "triangle",
        "source": "s",
        "source_rate": "1",
        "links": parse_links("s v 2, v d 3, s d 1"),
        "nodes": ["d"],
        "mean": 1.5,
        "mean_fraction": "3/2",
        "variance": 1.1666666666666667,
        "violation": {
            "1": 0.6119754655216711,
            "5": 0.012352445352278352,
            "60": 1.605360306494362e-26,
        },
        "quantiles": {"0.5": 1.2374169872865806, "0.99": 5.211281704498289},
        "mgf": {"-1": 0.325},
        "version_age_mean": 0.5,
        "fresh": 0.65,
    },
    {
        "name": "triangle, repeated poles",
        "source": "s",
        "source_rate": "2",
        "links": parse_links("s v 1, v d 1, s d 1"),
        "nodes": ["d"],
        "mean": 1.25,
        "mean_fraction": "5/4",
        "variance": 0.6875,
        "violation": {
            "1": 0.5413411329464508,
            "5": 0.0016343974714494547,
            "30": 8.415006842951357e-24,
        },
        "quantiles": {"0.5": 1.077960450100453, "0.99": 3.889720169867429},
        "mgf": {"-1": 0.37037037037037035},
        "version_age_mean": 1.5,
        "fresh": 0.375,
    },
    {
        "name": "triangle, nearly equal rates",
        "source": "s",
        "source_rate": "2",
        "links": parse_links("s v 1, v d 1.000000001, s d 1"),
        "nodes": ["d"],
        "mean": 1.249999999875,
        "mean_fraction": "2500000001/2000000001",
        "variance": 0.6874999998125,
        "violation": {
            "1": 0.541341132901339,
            "5": 0.001634397469557791,
            "30": 8.41500676414276e-24,
        },
        "quantiles": {"0.5": 1.0779604500072526, "0.99": 3.889720169351724},
        "mgf": {"-1": 0.3703703703950617},
        "version_age_mean": 1.49999999975,
        "fresh": 0.37500000003125,
    },
    {
        "name": "two triangles",
        "source": "s",
        "source_rate": "0.5",
        "links": parse_links("s v1 1, v1 v2 2, s v2 3, v2 v3 4, v3 d 5, v2 d 6"),
        "nodes": ["d"],
        "mean": 2.4363636363636365,
        "mean_fraction": "134/55",
        "variance": 4.095289256198347,
        "violation": {
            "2": 0.4633362171374588,
            "10": 0.008489647028485295,
            "100": 2.430177236134511e-22,
        },
        "quantiles": {"0.5": 1.8471478169082198, "0.99": 9.672524662985321},
        "mgf": {"-1": 0.22457912457912457},
        "version_age_mean": 0.21818181818181817,
        "fresh": 0.8129326390195956,
    },
    {
        "name": "bridge",
        "source": "s",
        "source_rate": "inf",
        "links": parse_links("s a 4, s b 2.5, a b 10, a d 10/3, b d 5, b a 10, d a 10/3, d b 5"),
        "nodes": ["d"],
        "mean": 0.30526315789473685,
        "mean_fraction": "29/95",
        "variance": 0.04087960792669934,
        "violation": {
            "0.3": 0.4220073606256282,
            "2": 1.3424597497706757e-05,
            "4": 3.1034531268243635e-11,
            "10": 3.58602902151434e-28,
        },
        "quantiles": {"0.5": 0.26228201174149457, "0.99": 0.9604998525902142},
        "mgf": {"-1": 0.7508840169731259},
    },
    {
        "name": "stiff",
        "source": "s",
        "source_rate": "0.001",
        "links": parse_links("s a 1e9, a b 1, s b 1e-6, b d 2.4e9"),
        "nodes": ["d"],
        "mean": 1000.9999990014177,
        "mean_fraction": "2402402400003402403402400001000001/2400002400000002400002400000000",
        "variance": 1000000.999998,
        "violation": {
            "1": 0.9996322523816059,
            "1000": 0.36824768849220835,
            "50000": 1.930680526562534e-22,
        },
        "quantiles": {"0.5": 694.1476798939456, "0.99": 4606.170685322091},
        "mgf": {"-1": 0.0004995007485429988},
        "version_age_mean": 0.0009999990014176656,
        "fresh": 0.9990009999975857,
    },
    {
        "name": "mesh with cycles",
        "source": "s",
        "source_rate": "1.5",
        "links": MESH,
        "nodes": ["e"],
        "mean": 1.8754913721987048,
        "mean_fraction": "320096341/170673321",
        "variance": 0.8936962179215284,
        "violation": {
            "1": 0.833490673734298,
            "4": 0.030794358807955367,
            "25": 7.212865137005838e-16,
        },
        "quantiles": {"0.5": 1.7153031778094212, "0.99": 4.788014773538419},
        "mgf": {"-1": 0.21485542759127665},
        "version_age_mean": 1.813237058298057,
        "fresh": 0.23723754933836316,
    },
    {
        "name": "mesh with cycles, freshest of c and d",
        "source": "s",
        "source_rate": "1.5",
        "links": MESH,
        "nodes": ["c", "d"],
        "mean": 1.5170068027210883,
        "mean_fraction": "223/147",
        "variance": 0.7640612707668101,
        "violation": {
            "1": 0.6856576205961799,
            "4": 0.015356066080967538,
            "25": 3.352348128632243e-16,
        },
        "quantiles": {"0.5": 1.349466518114013, "0.99": 4.293221240756457},
        "mgf": {"-1": 0.2916666666666667},
        "version_age_mean": 1.2755102040816326,
        "fresh": 0.3642156862745098,
    },
    {
        "name": "gossip ring of 6",
        "source": "s",
        "source_rate": "1",
        "links": gossip_of_six(2),
        "nodes": ["n0"],
        "mean": 3.466233766233766,
        "mean_fraction": "2669/770",
        "variance": 4.079203912970147,
        "violation": {"5": 0.20275285402896723, "40": 8.010843409029226e-15},
        "quantiles": {"0.5": 3.138050532634018, "0.99": 9.490687509601202},
        "mgf": {"-1": 0.10808015513897867},
        "version_age_mean": 2.466233766233766,
        "fresh": 0.21616031027795735,
    },
    {
        "name": "gossip on the complete graph of 6",
        "source": "s",
        "source_rate": "1",
        "links": gossip_of_six(5),
        "nodes": ["n0"],
        "mean": 3.2813253419126953,
        "mean_fraction": "2864935/873103",
        "variance": 3.5197513609201496,
        "violation": {"5": 0.1681497054899652, "40": 2.998001230600148e-15},
        "quantiles": {"0.5": 2.9824115393710895, "0.99": 8.903757629773555},
        "mgf": {"-1": 0.11359438880447284},
        "version_age_mean": 2.2813253419126953,
        "fresh": 0.22718877760894568,
    },
]

each_case = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])


def case_network(case):
    return network(case["links"], case["source_rate"], case["source"])


def case_target(case):
    names = case_network(case).names
    return tuple(names.index(name) for name in case["nodes"])
