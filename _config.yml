title: lfpcomp
author: the lfpcomp developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [".*", _build, benchmarks, binder, data, dist, lfpcomp, results, tests, README.md, "**.ipynb_checkpoints"]

execute:
  # For a bare `jupyter-book build`. `lfpcomp book` executes the pages itself, side by side.
  execute_notebooks: force
  timeout: -1
  stderr_output: show

bibtex_bibfiles: [book/references.bib]

launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - lfpcomp.book.theme
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    smartquotes_action: qe  # leave the dashes of --options alone
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [lfpcomp.css, screens.css]
    html_js_files: [screens.js]
    copybutton_exclude: ".linenos, .gp, .go"  # copy what is typed, with no prompt or output
    myst_heading_anchors: 3
    autodoc_default_options:
      exclude-members: set_fit_request, set_predict_request, set_score_request
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
