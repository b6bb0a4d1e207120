# The paper's office on Zigbee2MQTT: a presence sensor with a light meter in each room, a door
# contact and a lock. Point Zigbee2MQTT at this broker, and turn on its availability feature.
id: floor2
data_dir: data
http:
  listen: 127.0.0.1:8080

sensors:
  # Use a presence (radar) sensor in the office. A motion sensor loses someone who sits still.
  office-presence:
    topic: zigbee2mqtt/office
    field: presence
    availability: zigbee2mqtt/office/availability
  office-light:
    topic: zigbee2mqtt/office
    field: illuminance
    above: 200
    hysteresis: 20
    availability: zigbee2mqtt/office/availability
  corridor-presence:
    topic: zigbee2mqtt/corridor
    field: occupancy
    availability: zigbee2mqtt/corridor/availability
  corridor-light:
    topic: zigbee2mqtt/corridor
    field: illuminance
    above: 150
    availability: zigbee2mqtt/corridor/availability
  door-open:
    topic: zigbee2mqtt/door
    field: contact
    equals: false                # contact is true while the door is closed
    availability: zigbee2mqtt/door/availability

activities:
  office:   {all: [office-presence, office-light]}
  corridor: {all: [corridor-presence, corridor-light]}

rules:
  lock-office:
    sequence: [office, corridor]
    within: 2m
    overlap: 30s                 # as long as the office's sensor goes on saying "present"
    unless: [door-open]
    publish:
      topic: zigbee2mqtt/lock/set
      payload: '{"state":"LOCK"}'
      # lock_state tells a jam, where state does not.
      confirm: {topic: zigbee2mqtt/lock, field: lock_state, equals: locked, timeout: 10s, retries: 2}
