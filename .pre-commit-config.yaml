# The hooks run the tools in .venv, so their versions are those of requirements.lock. `make lint` installs them.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(planner|benchmarks|deploy|examples)/.*\.py$
        pass_filenames: false
      - id: lint-imports
        name: import rules
        entry: .venv/bin/lint-imports
        language: system
        files: ^(planner/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: board
        name: the board's scripts
        entry: npm run --silent lint
        language: system
        files: ^planner/web/board/
        pass_filenames: false
