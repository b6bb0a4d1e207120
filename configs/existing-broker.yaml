# A gateway on a broker that you already have. brokers/ has the other side, for Mosquitto and NATS.
id: floor2
data_dir: data
mqtt:
  broker: [tcp://broker-1:1883, tcp://broker-2:1883]   # tried in turn; tls://HOST:8883 for TLS
  username: gateway
  password_env: OGA_BROKER_PASSWORD
  prefix: oga                                          # each gateway on a broker needs its own

sensors:
  office:   {topic: home/office, max_delay: 200ms}     # how late the broker may deliver a reading
  corridor: {topic: home/corridor, max_delay: 200ms}

rules:
  lock-office: {sequence: [office, corridor], within: 2m}
