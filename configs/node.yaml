# For "gateway node": the corridor's Pi. Its id and its sensors' names are those in the gateway's config.
id: hall-pi
publish_interval: 10s
flush_on_change: true            # false: publish only on the interval
mqtt:
  broker: tcp://floor2.local:1883
  username: hall-pi
  password_env: OGA_NODE_PASSWORD

sensors:
  corridor-rfid:  {serial: /dev/serial/by-id/corridor-reader, driver: pn532, tags: ["5C BB E5 D5"]}
  corridor-light: {serial: /dev/serial/by-id/corridor-light, driver: gy39, above: 150}
