name: figure5
description: >
  Speed-up and work efficiency from 1 to 128 worker threads, with one label extracted for each
  worker in an iteration, and of opmos-fast on as many threads.
algorithm: opmos
threads: [2, 3, 5, 9, 17, 33, 65, 129]  # the main thread and the workers
num_pop: workers
profile: true
include:
  - {algorithm: opmos-fast, num_pop: default}
sizes:
  small:
    routes:
      - {graph: route1, objectives: [2, 3, 4]}
      - {graph: route3, objectives: [2, 3, 12]}
      - {graph: route4, objectives: [2, 3, 10]}
    baseline_repeats: 3
    time_limit: 60
  paper:
    routes: [route1, route2, route3, route4, route5]
    objectives: [2, 3, max]
    repeats: 3
    time_limit: 28800
