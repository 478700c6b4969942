# A sensor reaches a monitor directly, and faster by way of a relay.
source: sensor
source_rate: 1
links:
  - {from: sensor, to: relay, rate: 2}
  - [relay, monitor, 3]
  - [sensor, monitor, 1/2]
