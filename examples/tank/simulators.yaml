# The simulators that this machine may start. A study can only name one of them.
simulators:
  tank:
    kind: command
    command: [./tank.py, "{input}"]
    timeout: 60 s
