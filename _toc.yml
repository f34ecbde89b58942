format: jb-book
root: book/index
parts:
  - caption: The papers
    chapters:
      - file: notebooks/look
      - file: notebooks/ince2009
        sections:
          - file: notebooks/ince2009_checks
      - file: notebooks/ince2010
        sections:
          - file: notebooks/ince2010_realtime
          - file: notebooks/ince2010_checks
      - file: notebooks/flint2012
        sections:
          - file: notebooks/flint2012_checks
      - file: notebooks/chao2010
        sections:
          - file: notebooks/chao2010_checks
      - file: book/ledger
  - caption: Beyond the papers
    chapters:
      - file: notebooks/statistics
      - file: notebooks/audit
      - file: notebooks/comparison
  - caption: Use it
    chapters:
      - file: notebooks/your_own_recording
      - file: book/own_study
      - file: notebooks/your_own_decoder
      - file: book/replicating
      - file: book/data
      - file: book/rerunning
      - file: book/cluster
      - file: book/citing
  - caption: Reference
    chapters:
      - file: book/formats
      - file: book/decoding
      - file: book/models
      - file: book/cli
      - file: book/api
        sections:
          - file: book/api/session
          - file: book/api/io
          - file: book/api/screening
          - file: book/api/pipeline
          - file: book/api/methods
          - file: book/api/hooks
          - file: book/api/features
          - file: book/api/decoders
          - file: book/api/evaluation
          - file: book/api/stats
          - file: book/api/simulate
          - file: book/api/datasets
          - file: book/api/ledger
          - file: book/api/studies
            sections:
              - file: book/api/ince2009
              - file: book/api/ince2010
              - file: book/api/flint2012
              - file: book/api/chao2010
              - file: book/api/beyond
          - file: book/api/plots
          - file: book/api/page
      - file: book/speed
      - file: book/maintaining
      - file: book/glossary
      - file: book/references
