# A Nuki lock with its door sensor. Turn on MQTT and "Allow locking" in the Nuki app, and put the
# lock's id in place of 1A2B3C4D.
id: floor2
data_dir: data

sensors:
  office:      {topic: home/office}
  corridor:    {topic: home/corridor}
  door-closed: {topic: nuki/1A2B3C4D/doorsensorState, equals: 2, availability: nuki/1A2B3C4D/connected}

rules:
  lock-office:
    sequence: [office, corridor]
    within: 2m
    unless: [not door-closed]    # any other state, such as "calibrating", holds the command
    publish:
      topic: nuki/1A2B3C4D/lockAction
      payload: "2"               # lock; 1 would unlock
      confirm: {topic: nuki/1A2B3C4D/state, equals: 1, timeout: 20s}
