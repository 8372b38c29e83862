# For .gitlab-ci.yml. A scheduled pipeline goes on from the last one's depth.
# Set the CI/CD variable THRONG_GIT to the URL that Throng is cloned from.
stages: [build, search, report]
default:
  image: rust:latest
variables:
  LIMITS: --depth 30 --timeout 5m
workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
      variables:
        LIMITS: --timeout 50m
    - when: always

build:
  stage: build
  cache:
    key: throng-tool
    paths: [tool]
  script:
    - cargo install --locked --git "$THRONG_GIT" --root tool throng
    - cp tool/bin/throng .
  artifacts:
    paths: [throng]

search:
  stage: search
  parallel: 3
  cache:
    key: throng-$CI_NODE_INDEX
    paths: [throng.checkpoint]
  script:
    # `merge` gives the verdict.
    - ./throng check models $LIMITS --shard $CI_NODE_INDEX/$CI_NODE_TOTAL --checkpoint throng.checkpoint --format json > shard$CI_NODE_INDEX.json || true
  artifacts:
    paths: [shard*.json]

report:
  stage: report
  when: always
  script:
    - ./throng merge shard*.json --html report/index.html --junit report/junit.xml --traces report/traces
  artifacts:
    when: always
    paths: [report]
    reports:
      junit: report/junit.xml
