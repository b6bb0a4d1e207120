version: "2"
run:
  build-tags: [nats, planted]
linters:
  default: none
  enable: [govet, staticcheck, revive, unused, ineffassign, unconvert, usetesting, errcheck, errorlint]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
