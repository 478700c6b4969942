# A sensor in a small plant reports to a control room by two routes: a quick radio link that
# loses messages, and a slower cable through the PLC. A dashboard polls the control room.
source: sensor
source_period: 100ms
links:
  - {from: sensor, to: gateway, period: 50ms, delay: 5ms, loss: 1%}
  - {from: gateway, to: control, period: 200ms, delay: "uniform(10ms, 30ms)", loss: 5%}
  - {from: sensor, to: plc, period: 100ms, delay: 2ms}
  - {from: plc, to: control, period: 500ms, delay: 10ms, loss: 0.1%}
  - {from: control, to: dashboard, period: 250ms, delay: 40ms}
