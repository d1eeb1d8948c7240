rf-exposure:
  image: python:3.12
  script:
    # PYTEST_EMF_URL is a CI/CD variable: the git URL of your copy of pytest-emf, with @COMMIT.
    - pip install "pytest-emf[report,hypothesis] @ git+$PYTEST_EMF_URL"
    - pytest --emf-junit=reports/emf.xml --emf-html=reports/emf.html
  artifacts:
    when: always
    expose_as: RF exposure report
    paths:
      - reports/emf.html
    reports:
      junit: reports/emf.xml
