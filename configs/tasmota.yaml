# Tasmota boards with an RDM6300 reader and a BH1750 light sensor, and a relay that locks.
# Tasmota sends light every 300 s; "TelePeriod 10" in its console makes that 10 s.
id: floor2
data_dir: data

sensors:
  office-rfid:
    topic: tele/office/SENSOR
    field: RDM6300.UID
    tags: ["0A00B1C2D3"]         # Tasmota sends the low four bytes, which match
    hold: 5s                     # it repeats a tag only after a pause of 2 s
    availability: tele/office/LWT
  office-light:
    topic: tele/office/SENSOR
    field: BH1750.Illuminance    # a second sensor on one board is BH1750-5C
    above: 200
    timeout: 15m
    availability: tele/office/LWT
  corridor-rfid:
    topic: tele/corridor/SENSOR
    field: RDM6300.UID
    tags: ["0A00B1C2D3"]
    hold: 5s
    availability: tele/corridor/LWT

activities:
  office: {all: [office-rfid, office-light]}

rules:
  lock-office:
    sequence: [office, corridor-rfid]
    within: 2m
    overlap: 5s                  # the office's hold
    publish:
      topic: cmnd/lock/POWER
      payload: "ON"
      confirm: {topic: stat/lock/POWER, equals: "ON"}
