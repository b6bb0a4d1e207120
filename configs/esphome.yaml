# ESPHome boards with the mqtt: component, and an ESPHome lock.
id: floor2
data_dir: data

sensors:
  office-presence: {topic: office/binary_sensor/presence/state, availability: office/status}
  office-light:    {topic: office/sensor/illuminance/state, above: 200, availability: office/status}   # nan is unknown
  corridor:        {topic: corridor/binary_sensor/motion/state, availability: corridor/status}

activities:
  office: {all: [office-presence, office-light]}

rules:
  lock-office:
    sequence: [office, corridor]
    within: 2m
    overlap: 5s                  # as long as the office's sensor lingers
    publish:
      topic: door/lock/bolt/command
      payload: LOCK
      confirm: {topic: door/lock/bolt/state, equals: LOCKED}
