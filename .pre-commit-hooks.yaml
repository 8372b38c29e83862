# Both need `throng` on the path.
- id: throng-fmt
  name: throng fmt
  entry: throng fmt
  language: system
  files: \.(sps|fotl)$
- id: throng-check
  name: throng check
  entry: throng check --quiet --depth 30 --timeout 30s
  language: system
  files: \.(sps|smv)$
  require_serial: true
