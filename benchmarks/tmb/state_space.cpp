// Otolith's default state-space model as a bare TMB template, to time the two against each other.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(m);  // years by ages, as are the next three
  DATA_MATRIX(spawner_weight);
  DATA_MATRIX(f_before_spawning);
  DATA_MATRIX(m_before_spawning);
  DATA_IVECTOR(f_group);  // of each age
  DATA_VECTOR(fbar_share);
  DATA_IVECTOR(year);  // of each observation, as are the rest
  DATA_IVECTOR(age);
  DATA_IVECTOR(q_place);  // -1 for a catch
  DATA_IVECTOR(sd_place);
  DATA_VECTOR(timing);
  DATA_VECTOR(log_observed);

  PARAMETER(log_sd_recruitment);
  PARAMETER(log_sd_survival);
  PARAMETER(log_sd_f);
  PARAMETER(atanh_rho);
  PARAMETER_VECTOR(log_sd_observed);
  PARAMETER_VECTOR(log_q);
  PARAMETER_MATRIX(log_n);
  PARAMETER_MATRIX(log_f);

  int years = log_n.rows(), ages = log_n.cols(), groups = log_f.cols();
  matrix<Type> f(years, ages), z(years, ages);
  for (int y = 0; y < years; y++) {
    for (int a = 0; a < ages; a++) {
      f(y, a) = exp(log_f(y, f_group(a)));
      z(y, a) = f(y, a) + m(y, a);
    }
  }

  Type cost = 0;
  Type sd_recruitment = exp(log_sd_recruitment), sd_survival = exp(log_sd_survival);
  // Conditioning each group's step on the last keeps the Hessian as sparse as it can be.
  Type rho = tanh(atanh_rho), sd_f = exp(log_sd_f), sd_given = sd_f * sqrt(1 - rho * rho);
  for (int y = 1; y < years; y++) {
    cost -= dnorm(log_n(y, 0), log_n(y - 1, 0), sd_recruitment, true);
    for (int a = 1; a < ages; a++) {
      Type expected = log_n(y - 1, a - 1) - z(y - 1, a - 1);
      if (a == ages - 1) expected = log(exp(expected) + exp(log_n(y - 1, a) - z(y - 1, a)));
      cost -= dnorm(log_n(y, a), expected, sd_survival, true);
    }
    vector<Type> step = log_f.row(y) - log_f.row(y - 1);
    cost -= dnorm(step(0), Type(0), sd_f, true);
    for (int g = 1; g < groups; g++) cost -= dnorm(step(g), rho * step(g - 1), sd_given, true);
  }

  vector<Type> sd_observed = exp(log_sd_observed);
  for (int i = 0; i < log_observed.size(); i++) {
    int y = year(i), a = age(i);
    Type predicted = log_n(y, a);
    if (q_place(i) < 0) {
      predicted += log_f(y, f_group(a)) + log((1 - exp(-z(y, a))) / z(y, a));
    } else {
      predicted += log_q(q_place(i)) - timing(i) * z(y, a);
    }
    cost -= dnorm(log_observed(i), predicted, sd_observed(sd_place(i)), true);
  }

  vector<Type> log_ssb(years), log_fbar(years), log_recruitment = log_n.col(0);
  for (int y = 0; y < years; y++) {
    Type ssb = 0, fbar = 0;
    for (int a = 0; a < ages; a++) {
      Type gone = f_before_spawning(y, a) * f(y, a) + m_before_spawning(y, a) * m(y, a);
      ssb += spawner_weight(y, a) * exp(log_n(y, a) - gone);
      fbar += fbar_share(a) * f(y, a);
    }
    log_ssb(y) = log(ssb);
    log_fbar(y) = log(fbar);
  }
  ADREPORT(log_ssb);
  ADREPORT(log_fbar);
  ADREPORT(log_recruitment);
  return cost;
}
