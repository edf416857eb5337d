root: README
subtrees:
  - caption: Lessons
    entries:
      - glob: notebooks/[0-9]*
      - file: notebooks/glossary
      - file: notebooks/bibliography
  - caption: Teaching
    entries:
      - file: docs/teaching
        subtrees:
          - entries:
              - glob: notebooks/problems/*
  - caption: Replications
    entries:
      - file: docs/replication
        title: The scoreboard
      - file: replication/dating-2002/notebook
        title: Testing and dating (2002)
      - file: replication/strucchange-2002/notebook
        title: strucchange (2002)
      - file: replication/hac-2004/notebook
        title: HC and HAC (2004)
      - file: replication/unified-2005/notebook
        title: A unified approach (2005)
      - file: replication/cusum-pvalues-2000/notebook
        title: CUSUM p-values (2000)
      - file: replication/bai-perron-2003/notebook
        title: Multiple breaks (2003)
      - file: replication/zivot-andrews-1992/notebook
        title: Unit roots and breaks (1992)
  - caption: Manual
    entries:
      - file: docs/recipes
      - file: docs/interface
      - file: docs/models
      - file: docs/axis
      - file: docs/panels
      - file: docs/methods
      - file: docs/pvalues
      - file: docs/size
      - file: docs/verdict
      - file: docs/screening
      - file: docs/reports
      - file: docs/reading-files
      - file: docs/data
      - file: docs/from-r
      - file: docs/performance
      - file: docs/architecture
