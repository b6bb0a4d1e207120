name: oga-gateway
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: net
maintainer: The oga-gateway project
description: |
  Sensor gateway that locks a door on a proved order of events
  It embeds an MQTT broker, and reads serial RFID readers, light sensors and MQTT devices.
depends: [passwd]
suggests: [mosquitto-clients]
umask: 0o022
contents:
  - {src: dist/stage/oga-gateway, dst: /usr/bin/oga-gateway, file_info: {mode: 0755}}
  - {src: packaging/oga-gateway.service, dst: /usr/lib/systemd/system/oga-gateway.service}
  - {src: packaging/gateway.yaml, dst: /etc/oga-gateway/gateway.yaml, type: config|noreplace, file_info: {mode: 0640}}
  - {src: dist/stage/completion.bash, dst: /usr/share/bash-completion/completions/oga-gateway}
  - {src: dist/stage/completion.zsh, dst: /usr/share/zsh/vendor-completions/_oga-gateway}
  - {src: dist/stage/completion.fish, dst: /usr/share/fish/vendor_completions.d/oga-gateway.fish}
  - {src: README.md, dst: /usr/share/doc/oga-gateway/README.md}
  - {src: docs, dst: /usr/share/doc/oga-gateway/docs, type: tree}
  - {src: configs, dst: /usr/share/doc/oga-gateway/configs, type: tree}
scripts:
  postinstall: packaging/postinst
  preremove: packaging/prerm
  postremove: packaging/postrm
