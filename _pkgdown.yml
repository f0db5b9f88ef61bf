destination: site
template:
  bootstrap: 5

reference:
  - title: Exact draws
    contents: [rejection_sample, ars_sample, rou_sample, as_generator]
  - title: Distributions and posteriors
    contents: [as_distribution, posterior_distribution, credible_interval, distribution-methods]
  - title: Weights and integrals
    contents: [importance_sample, sir_sample, mc_expect, mc_integrate, estimate-methods]
  - title: Choosing a proposal
    contents: [proposal, find_c, tune_proposal, compare_proposals, plot_envelope]
  - title: Targets and results
    contents: [target, draws-methods, exactdraw-plots, exactdraw-package]

articles:
  - title: The course
    navbar: ~
    contents: [lab, rejection, weights, bayes, gibbs, errors]
