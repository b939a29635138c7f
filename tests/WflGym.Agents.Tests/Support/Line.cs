namespace WflGym.Agents.Tests;

/// <summary>A task with one continuous action, played through an agent's own interface.</summary>
/// <param name="Start">Draws the first state, which is also the observation.</param>
/// <param name="Step">Changes the state by an action, and gives the reward and whether the episode terminates.</param>
/// <param name="Horizon">The step at which an episode is truncated.</param>
internal sealed record Line(
    Func<NumpyRandom, double[]> Start,
    Func<double[], double, (double Reward, bool Terminated)> Step,
    int Horizon
)
{
    private readonly NumpyRandom _random = new(LearningSeed.Value + 1000);

    /// <summary>Staying earns 4. The far end earns 32, but the way there costs.</summary>
    public static Line Toll => new(_ => [-0.5], StepThroughToll, 20);

    /// <summary>An unstable pole, which earns 1 for each step until it falls.</summary>
    public static Line Pole => new(random => [random.Uniform(-0.1, 0.1), 0], StepPole, 100);

    public AgentRequest Request(params (string Name, object? Value)[] options) =>
        QAgents.Request(options) with
        {
            ObservationSpace = new BoxSpace(-10, 10, [Start(new NumpyRandom(0)).Length], DType.Float64),
            ActionSpace = new BoxSpace(-1, 1, [1]),
            Horizon = null,
            RewardKind = RewardKind.Scalar,
        };

    public async Task TrainAsync(IAgent agent, int steps)
    {
        while ((await agent.LearnAsync())["transitions"] < steps)
        {
            await PlayAsync(agent, learns: true);
        }
    }

    /// <summary>Returns the episode's return.</summary>
    public async Task<double> PlayAsync(IAgent agent, bool learns = false)
    {
        double[] state = Start(_random);
        double total = 0;
        bool terminated = false;
        for (int step = 1; step <= Horizon && !terminated; step++)
        {
            var before = Batch(state);
            var decision = await agent.ActAsync(before, deterministic: !learns);
            (double reward, terminated) = Step(state, decision.Actions.Array[0]);
            total += reward;
            if (learns)
            {
                RewardPair[] rewards = [RewardPair.Split(reward)];
                await agent.ObserveAndLearnAsync(
                    new(before, decision, rewards, Batch(state), [terminated], [step == Horizon])
                );
            }
        }

        return total;
    }

    private static SpaceValue Batch(double[] state) => SpaceValue.Stack(SpaceValue.Of<double>(state));

    private static (double, bool) StepThroughToll(double[] state, double action)
    {
        state[0] = Math.Clamp(state[0] + (0.2 * action), -1, 1);
        double reward = state[0] switch
        {
            < -0.3 => 0.2,
            < 0.2 => -1,
            _ => 2,
        };
        return (reward, false);
    }

    private static (double, bool) StepPole(double[] state, double action)
    {
        state[1] += 0.1 * ((4 * state[0]) + (2 * action));
        state[0] += 0.1 * state[1];
        return (1, Math.Abs(state[0]) > 0.5);
    }
}
