"""From stored records to statistics, and from those to documents.

``comparison`` and ``scoreboard`` hold the statistics, each with its list of columns. The modules
beside them build ``document``s, which ``render`` writes as text, HTML, Markdown or LaTeX.
``Result`` and ``Scores`` are what users hold, and only call the rest.
"""
