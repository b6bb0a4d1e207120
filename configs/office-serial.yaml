# The paper's office on serial devices: a badge reader and a light sensor in each room.
# "gateway probe" lists your ports, and "gateway probe PORT" prints a sensor to paste here.
id: floor2
data_dir: data                   # relative to this file
mqtt:
  listen: 127.0.0.1:1883         # for a lock on another machine, see secure.yaml
http:
  listen: 127.0.0.1:8080

sensors:
  office-rfid:
    serial: /dev/serial/by-id/office-reader   # ttyUSB0 and ttyUSB1 can swap at boot; these names do not
    driver: rdm6300
    tags: ["0A00B1C2D3"]         # or the number on the card, 0011649747
    hold: 1s                     # true for this long after the last read
  office-light:
    serial: /dev/serial/by-id/office-light
    driver: gy39
    above: 200                   # lux
    hysteresis: 20               # false again at 180
  corridor-rfid:
    serial: /dev/serial/by-id/corridor-reader
    driver: rdm6300
    tags: ["0A00B1C2D3"]
  corridor-light:
    serial: /dev/serial/by-id/corridor-light
    driver: gy39
    above: 150
    hysteresis: 20

activities:
  office:   {all: [office-rfid, office-light]}
  corridor: {all: [corridor-rfid, corridor-light]}

rules:
  lock-office:                   # its verdicts go to oga/verdict/lock-office
    sequence: [office, corridor]
    within: 2m
