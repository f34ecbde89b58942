# UNTRIED: this has never run on GitHub, and `make replicate` has never met the real archives.
# Publishing needs Settings > Pages > Source set to "GitHub Actions". It replaces the published
# book until the next push to main; to keep the scores, commit the "recorded-scores" artifact.
# DREAM needs your own CRCNS account, in the secrets CRCNS_USERNAME and CRCNS_PASSWORD.
name: Replicate on public recordings (untried)

on:
  workflow_dispatch:
    inputs:
      quick:
        description: Only one open recording (1.1 GB)
        type: boolean
        default: false
      accept_terms:
        description: I have read and accept CRCNS's terms for DREAM (3.5 GB), so fetch it too
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  replicate:
    runs-on: ubuntu-latest
    timeout-minutes: 360
    outputs:
      book: ${{ steps.book.outcome }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      # The recordings stay on the runner: their terms forbid passing them on.
      # The job fails if anything is missing, but the steps below still keep what was finished.
      - run: make .venv/.book
      - run: .venv/bin/lfpcomp replicate . $OPTIONS
        timeout-minutes: 300
        env:
          OPTIONS: ${{ inputs.quick && '--quick' || inputs.accept_terms && '--accept-terms' || '' }}
          CRCNS_USERNAME: ${{ secrets.CRCNS_USERNAME }}
          CRCNS_PASSWORD: ${{ secrets.CRCNS_PASSWORD }}
      - name: Record the scores of each study that finished
        if: ${{ !cancelled() }}
        timeout-minutes: 40
        run: |
          status=0
          for study in results/*/; do
            make record ONLY="$(basename "$study")" || status=1
          done
          exit $status
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: recorded-scores
          path: data/results
      - id: book
        uses: actions/upload-pages-artifact@v5
        if: ${{ !cancelled() && hashFiles('_build/html/index.html') != '' }}
        with:
          path: _build/html
      - name: Describe the files, for a bug report
        if: ${{ !cancelled() }}
        run: |
          for name in odoherty2017 neurotycho_a neurotycho_k1 neurotycho_b dream_flint2012; do
            .venv/bin/lfpcomp inspect "$name" || true
          done

  publish:
    needs: replicate
    if: ${{ !cancelled() && needs.replicate.outputs.book == 'success' }}
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
