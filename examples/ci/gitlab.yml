# For .gitlab-ci.yml. A scheduled pipeline goes on from the last one's depth.
stages: [build, search, report]
default:
  image: rust:latest
variables:
  # Write the URL that Throng is cloned from here. A fork does not get the project's variables.
  THRONG_GIT: https://example.com/throng.git
  LIMITS: --depth 30 --timeout 5m
workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
      variables:
        LIMITS: --timeout 50m
    # The merge request's own pipeline checks this push.
    - if: $CI_PIPELINE_SOURCE == "push" && $CI_COMMIT_BRANCH && $CI_OPEN_MERGE_REQUESTS
      when: never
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
  # Every shard starts from all that is known, so a property keeps its depth whichever shard gets it.
  cache:
    key: throng-checkpoint
    paths: [throng.checkpoint]
    policy: pull
  script:
    - if [ -f throng.checkpoint ]; then cp throng.checkpoint shard$CI_NODE_INDEX.checkpoint; fi
    # `merge` gives the verdict.
    - ./throng check models $LIMITS --shard $CI_NODE_INDEX/$CI_NODE_TOTAL --checkpoint shard$CI_NODE_INDEX.checkpoint --format json > shard$CI_NODE_INDEX.json || true
  artifacts:
    paths: [shard*.json, shard*.checkpoint]

report:
  stage: report
  when: always
  cache:
    key: throng-checkpoint
    paths: [throng.checkpoint]
    when: always
  script:
    - ./throng merge shard*.json $(ls shard*.checkpoint) --checkpoint throng.checkpoint --html report/index.html --junit report/junit.xml --traces report/traces
  artifacts:
    when: always
    paths: [report]
    reports:
      junit: report/junit.xml
