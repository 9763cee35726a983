name: figure10
description: >
  The label-aware scheduler against the paper's three alternatives and work-stealing, with 64
  worker threads and NUM_POP 256.
algorithm: opmos
threads: 65  # the main thread and 64 workers
num_pop: 256
scheduler: [label-aware, label-centric, neighbor-centric, goal-priority, work-stealing]
profile: true
repeats: 3
baseline_repeats: 1  # the variants are compared with each other
sizes:
  small:
    routes:
      - {graph: route1, objectives: 4}
      - {graph: route3, objectives: 12}
      - {graph: route4, objectives: 10}
      - {graph: route5, objectives: 3}
    time_limit: 60
  once:  # with one search of some minutes
    routes:
      - {graph: route3, objectives: 12}
      - {graph: route4, objectives: 12}
      - {graph: route5, objectives: 4}
    repeats: 1
    time_limit: 3600
  paper:
    routes: [route1, route2, route3, route4, route5]
    objectives: max
    time_limit: 28800
