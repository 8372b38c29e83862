# For .github/workflows/throng.yml. Each night's search goes on from the last one's depth.
name: Throng
on:
  pull_request:
  schedule:
    - cron: "17 2 * * *"
permissions:
  contents: read
env:
  # Write the URL that Throng is cloned from here. A repository variable is empty in a pull request from a fork.
  THRONG_GIT: https://example.com/throng.git
jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - id: version
        run: |
          head=$(git ls-remote --exit-code "$THRONG_GIT" HEAD)
          echo "commit=${head%%[[:space:]]*}" >> "$GITHUB_OUTPUT"
      - id: cache
        uses: actions/cache@v6
        with:
          path: tool
          key: throng-tool-${{ steps.version.outputs.commit }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$THRONG_GIT" --root tool throng
      - uses: actions/upload-artifact@v7
        with:
          name: tool
          path: tool/bin/throng
  search:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        # For more shards, count on.
        shard: [1, 2, 3]
    env:
      SHARD: ${{ matrix.shard }}
      SHARDS: ${{ strategy.job-total }}
      LIMITS: ${{ github.event_name == 'schedule' && '--timeout 1h' || '--depth 30 --timeout 5m' }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: tool
      - run: chmod +x throng
      # Every shard starts from all that is known, so a property keeps its depth whichever shard gets it.
      - uses: actions/cache/restore@v6
        with:
          path: throng.checkpoint
          key: throng-checkpoint-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: throng-checkpoint-
      - run: if [ -f throng.checkpoint ]; then cp throng.checkpoint shard$SHARD.checkpoint; fi
      # `merge` gives the verdict.
      - run: ./throng check models $LIMITS --shard $SHARD/$SHARDS --checkpoint shard$SHARD.checkpoint --format json > shard$SHARD.json || true
      - uses: actions/upload-artifact@v7
        with:
          name: shard${{ matrix.shard }}
          path: |
            shard${{ matrix.shard }}.json
            shard${{ matrix.shard }}.checkpoint
  report:
    needs: search
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
      - run: chmod +x throng
      - run: ./throng merge shard*.json $(ls shard*.checkpoint) --checkpoint throng.checkpoint --format github --html report/index.html --junit report/junit.xml --traces report/traces
      - if: ${{ !cancelled() }}
        uses: actions/cache/save@v6
        with:
          path: throng.checkpoint
          key: throng-checkpoint-${{ github.run_id }}-${{ github.run_attempt }}
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: report
          path: report
