# After an edit: sudo oga-gateway check && sudo systemctl restart oga-gateway
# The guide and more samples are in /usr/share/doc/oga-gateway. Upgrades keep this file.
data_dir: /var/lib/oga-gateway
mqtt:
  listen: 127.0.0.1:1883
http:
  listen: 127.0.0.1:8080

# Replace these with what "oga-gateway probe PORT" prints.
sensors:
  office:   {topic: home/office}
  corridor: {topic: home/corridor}

rules:
  lock-office: {sequence: [office, corridor], within: 2m}
