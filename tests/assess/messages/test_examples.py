"""The French of some messages of runs and studies, word for word."""

import pytest

from assess.messages import all_messages


def plain(french):
    return french.replace("\u00a0", " ").replace("\u202f", " ")


@pytest.mark.parametrize(
    ("english", "code", "french"),
    [
        (
            "spring: Stock weights stand in for the catch weights of 1991-1993, 2002 at age 4-5.",
            "warning_of_component",
            "spring : Les poids du stock tiennent lieu de poids des captures en 1991-1993, 2002 "
            "aux âges 4 à 5.",
        ),
        (
            "converged; on a bound: log_sd_index of net at age 1 (the observation sd)",
            "converged",
            "convergence atteinte; sur une borne : log_sd_index du relevé net à l'âge 1 "
            "(l'écart-type d'observation)",
        ),
        (
            "not determined by the data: N at age 3 in 1990. Narrow the model's `years`, or move "
            "a break",
            "narrow_the_years",
            "les données ne déterminent pas : N à l'âge 3 en 1990. Restreignez `years` dans le "
            "modèle, ou déplacez une rupture",
        ),
        (
            "Natural mortality, the process sd of F reached their upper bound. The standard errors "
            "treat them as known.",
            "upper_bounds_reached",
            "La borne supérieure est atteinte pour la mortalité naturelle, l'écart-type de "
            "processus de F. Les erreurs-types supposent ces paramètres connus.",
        ),
        (
            "net 0.51, trawl 1.20; failed: peel 2, peel 4 (peel 2: implausible: an SSB of 201,420 "
            "t in 2017, where the run's lie between 165 and 340 t)",
            "mase_by_survey",
            "net 0,51, trawl 1,20; échecs : retrait 2, retrait 4 (retrait 2 : invraisemblable : "
            "une BSR de 201 420 t en 2017, alors que celles de l'exécution vont de 165 à 340 t)",
        ),
        (
            "Of run 2: The stock most likely cannot give catch 1500.5 t, our plan, even at F 5.",
            "warning_of_other_run",
            "Au sujet de l'exécution 2 : Même à un F de 5, le stock ne peut très probablement pas "
            "fournir ce qui est demandé : captures de 1500,5 t, our plan.",
        ),
        (
            "'fbar_ages' is [1, 12], and must lie within the stock's ages, [2, 11].",
            "setting_unsuitable",
            "Le paramètre « fbar_ages » vaut [1, 12], et doit rester dans les limites des âges du "
            "stock, [2, 11].",
        ),
    ],
)
def test_a_message_has_its_code_and_french(english, code, french):
    message = all_messages().read(english)
    assert (message.is_known, message.code, plain(message.french)) == (True, code, french)


@pytest.mark.parametrize(
    ("group", "english", "french"),
    [
        ("explanation_step", "run 12", "exécution 12"),
        ("explanation_step", "+ stock_weight of fall", "+ poids du stock de la composante fall"),
        (
            "explanation_step",
            "+ the survey net (the refit failed)",
            "+ le relevé net (le réajustement a échoué)",
        ),
        (
            "explanation_step",
            "+ the added years, with the stock file and the survey net",
            "+ les années ajoutées, avec le fichier du stock et le relevé net",
        ),
        (
            "explanation_loads",
            "3 old.csv (withdrawn), 12 catch and effort.xlsx[2020] and 4 more",
            "3 old.csv (retiré), 12 catch and effort.xlsx[2020] et 4 de plus",
        ),
        (
            "influence_samples",
            "landings in landed.csv; samples A1, B 2 in fish in 2019.csv",
            "débarquements dans landed.csv; échantillons A1, B 2 dans fish in 2019.csv",
        ),
        (
            "parameter_meaning",
            "the catchability, on the log scale",
            "la capturabilité, à l'échelle logarithmique",
        ),
    ],
)
def test_a_phrase_is_french_and_keeps_users_names(group, english, french):
    assert plain(all_messages().phrase(group, english)) == french
