def test_a_rule_without_a_model_takes_an_assessment_if_its_limit_depends_on_ssb(run_mse):
    flags = "evaluate example --rule constant-catch --assessment perfect --change-limit 0.2 0.2"
    flags += " --blim 1e5 --years 2 --replicates 2 --json"
    assert "--assessment needs a rule that uses it" in run_mse(*flags.split()).err
    outcome = run_mse(*flags.split(), "--above-ssb", 1e5)
    (described,) = outcome.json["strategies"].values()
    assert outcome.status == 0 and "perfect" in described.lower()
