# Shelly Gen2 and later: a presence sensor on each input, and a relay that locks.
# In each device's MQTT settings, set the prefix and turn on "Generic status update over MQTT".
id: floor2
data_dir: data

sensors:
  office:   {topic: "shelly-office/status/input:0", field: state, availability: shelly-office/online}
  # RPC notifications serve too. They hold only what has changed.
  corridor: {topic: shelly-hall/events/rpc, field: "params.input:0.state", availability: shelly-hall/online}

rules:
  lock-office:
    sequence: [office, corridor]
    within: 2m
    publish:
      topic: shelly-office/rpc
      payload: '{"id":1,"src":"oga-gateway","method":"Switch.Set","params":{"id":0,"on":true}}'
      confirm: {topic: "shelly-office/status/switch:0", field: output, equals: true}
