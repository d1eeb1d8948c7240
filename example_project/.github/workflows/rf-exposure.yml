name: RF exposure
on: [push, pull_request]

jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          lfs: true
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # PYTEST_EMF_URL is a repository variable: the git URL of your copy of pytest-emf, with @COMMIT.
      - run: pip install "pytest-emf[report,hypothesis] @ git+$PYTEST_EMF_URL"
        env:
          PYTEST_EMF_URL: ${{ vars.PYTEST_EMF_URL }}
      - run: pytest --emf-junit=reports/emf.xml --emf-html=reports/emf.html --emf-markdown=reports/emf.md
      - if: always()
        run: cat reports/emf.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: rf-exposure
          path: reports/
