# Long steps and a pressure preconditioner make a run of the channel field cheaper, for every method alike.
simulators:
  flow:
    kind: flow
    command:
      - flow
      - --linear-solver=cpr
      - --tolerance-cnv=0.2
      - --initial-time-step-in-days=30
      - --solver-max-time-step-in-days=366
      - "{input}"
