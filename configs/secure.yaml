# A gateway on a network: each client has a login and only the topics that it needs.
id: floor2
data_dir: data
home_assistant: true
mqtt:
  listen: 0.0.0.0:1883
  # tls: {cert: cert.pem, key: key.pem}   # with client_ca: ca.pem, clients need a certificate too
  users:
    lock:
      password_env: OGA_LOCK_PASSWORD     # or password, password_file, or password_hash from "gateway passwd"
      subscribe: [oga/verdict/lock-office]
      publish: [lock/state]
    hall-pi:
      password_env: OGA_NODE_PASSWORD
      node: hall-pi                       # that node's batches and controls, and nothing else
    office-sensor:
      password_env: OGA_SENSOR_PASSWORD
      publish: [home/office]
    home-assistant:
      password_env: OGA_HOME_PASSWORD
      subscribe: ["oga/#", "homeassistant/#"]
      publish: [homeassistant/status]
http:
  listen: 0.0.0.0:8080
  users:
    installer: {password_env: OGA_PAGE_PASSWORD}

sensors:
  office:         {topic: home/office}
  corridor-rfid:  {node: hall-pi}
  corridor-light: {node: hall-pi}

activities:
  corridor: {all: [corridor-rfid, corridor-light]}

rules:
  lock-office: {sequence: [office, corridor], within: 2m}
