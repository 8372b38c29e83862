# For .github/workflows/throng.yml. Each night's search goes on from the last one's depth.
# Set the repository variable THRONG_GIT to the URL that Throng is cloned from.
name: Throng
on:
  pull_request:
  schedule:
    - cron: "17 2 * * *"
permissions:
  contents: read
jobs:
  build:
    runs-on: ubuntu-latest
    env:
      THRONG_GIT: ${{ vars.THRONG_GIT }}
    steps:
      - id: version
        run: echo "commit=$(git ls-remote "$THRONG_GIT" HEAD | cut -f1)" >> "$GITHUB_OUTPUT"
      - id: cache
        uses: actions/cache@v4
        with:
          path: tool
          key: throng-tool-${{ steps.version.outputs.commit }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$THRONG_GIT" --root tool throng
      - uses: actions/upload-artifact@v4
        with:
          name: tool
          path: tool/bin/throng
  search:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3]
    env:
      SHARD: ${{ matrix.shard }}
      LIMITS: ${{ github.event_name == 'schedule' && '--timeout 1h' || '--depth 30 --timeout 5m' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tool
      - run: chmod +x throng
      - uses: actions/cache@v4
        with:
          path: throng.checkpoint
          key: throng-${{ matrix.shard }}-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: throng-${{ matrix.shard }}-
      # The job must pass for its cache to be saved, so `merge` gives the verdict.
      - run: ./throng check models $LIMITS --shard $SHARD/3 --checkpoint throng.checkpoint --format json > shard$SHARD.json || true
      - uses: actions/upload-artifact@v4
        with:
          name: shard${{ matrix.shard }}
          path: shard${{ matrix.shard }}.json
  report:
    needs: search
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: chmod +x throng
      - run: ./throng merge shard*.json --format github --html report/index.html --junit report/junit.xml --traces report/traces
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: report
