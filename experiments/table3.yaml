name: table3
description: >
  The sequential search against OPMOS with 64 worker threads and NUM_POP 256, under the paper's
  scheduler and under work-stealing, and against opmos-fast on every core.
algorithm: opmos
threads: 65  # the main thread and 64 workers
num_pop: 256
scheduler: [label-aware, work-stealing]
profile: true
repeats: 3
sizes:
  small:
    routes:
      - {graph: route1, objectives: 4}
      - {graph: route2, objectives: 2}
      - {graph: route3, objectives: 12}
      - {graph: route4, objectives: 12}
      - {graph: route5, objectives: 3}
    include:
      - {algorithm: opmos-fast, threads: default, num_pop: default, profile: false}
      - {threads: 2, profile: false}  # a time that two cores can measure
    time_limit: 60
  once:  # the paper's objectives, in a few hours on two cores
    routes: [route1, route2, route3, route4, route5]
    objectives: max
    repeats: 1
    include:
      - {algorithm: opmos-fast, threads: default, num_pop: default, profile: false}
    time_limit: 7200
  paper:
    routes: [route1, route2, route3, route4, route5]
    objectives: max
    include:
      - {algorithm: opmos-fast, threads: default, num_pop: default, profile: false}
    time_limit: 28800
