# A gateway whose sensors are all on nodes. "firmware-sim node" plays these two nodes, and
# node.yaml is one of them on a Pi. For nodes on other machines, take the mqtt section of secure.yaml.
id: floor2
data_dir: data
http:
  listen: 127.0.0.1:8080

nodes:
  hall-pi: {drift_ppm: 200}      # the default, which any crystal keeps

sensors:
  office-rfid:    {node: office-pi}
  office-light:   {node: office-pi}
  corridor-rfid:  {node: hall-pi}
  corridor-light: {node: hall-pi}

activities:
  office:   {all: [office-rfid, office-light]}
  corridor: {all: [corridor-rfid, corridor-light]}

rules:
  lock-office:
    sequence: [office, corridor]
    within: 2m
    max_age: 1m                  # an older proof locks nothing: the person may be back
