# UNTRIED: this has never run on GitHub, and `make replicate` has never met the real archives.
# Publishing needs Settings > Pages > Source set to "GitHub Actions". It replaces the published
# book until the next push to main; to keep the scores, commit the "recorded-scores" artifact.
name: Replicate on the papers' data (untried)

on:
  workflow_dispatch:
    inputs:
      accept_terms:
        description: I have read and accept CRCNS's terms for DREAM (3.5 GB), so fetch it too
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  replicate:
    runs-on: ubuntu-latest
    timeout-minutes: 300
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # The recordings stay on the runner: their terms forbid passing them on.
      - run: make replicate ${{ inputs.accept_terms && 'ACCEPT_TERMS=1' || '' }}
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html
      - run: make record
      - uses: actions/upload-artifact@v4
        with:
          name: recorded-scores
          path: data/results
      - name: Describe the files, for a bug report
        if: failure()
        run: |
          for name in neurotycho_a neurotycho_k1 neurotycho_b dream_flint2012; do
            .venv/bin/lfpcomp inspect "$name" || true
          done

  publish:
    needs: replicate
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
        uses: actions/deploy-pages@v4
