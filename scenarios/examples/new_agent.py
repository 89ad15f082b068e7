"""An agent with its own behaviour: mutants are also more restless."""

from manywaves import Individual, IndividualModel, Introduction, Parameters, grid


class Restless(Individual):
    """An individual that migrates five times as often if it is not ancestral."""

    def migration_probability(self) -> float:
        return super().migration_probability() * (5 if self.lineage else 1)


class RestlessModel(IndividualModel):
    """The usual individual model, with `Restless` agents."""

    agent_class = Restless


line = grid(30, deme_size=20, edges="reflecting")
seeded = Parameters(birth=0.4, selection=1, mutation=0, migration=0.04, introduce=[Introduction(0, 20)], until=0.9)
plain, restless = (model(line, seeded, rng=1).run().generation for model in (IndividualModel, RestlessModel))
print(
    f"Restless mutants spread {'faster' if restless < plain else 'no faster'}: {restless} generations against {plain}."
)
