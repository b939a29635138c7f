using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Features;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.Tests;

/// <summary>A seeded draw of sizes, options and experience, on which two wfl-q learners can be compared.</summary>
internal sealed class QCase
{
    private const int Steps = 300;

    private readonly NumpyRandom _random;
    private readonly QSampler _sampler;

    public QCase(ulong seed, Space actions)
    {
        _random = new NumpyRandom(seed);
        int features = Pick(1, 3, 4, 5, 17, 22);
        var observations = new BoxSpace(double.NegativeInfinity, double.PositiveInfinity, [features]);
        var request = QAgents.Request(
            ("hidden_sizes", Layers()),
            ("policy_hidden_sizes", Layers()),
            ("batch_size", Pick(5, 16, 32, 41, 64)),
            ("gamma", Pick(0, 0.9, 0.99)),
            ("beta_plus", Pick(0.01, 0.5, 10, double.PositiveInfinity)),
            ("beta_minus", Pick(0.01, 0.5, 10, double.PositiveInfinity)),
            ("punishment_weight", Pick(1, 3)),
            ("learning_rate", 1e-3),
            ("critics", Pick(1, 2, 2)),
            ("pessimism", Pick(0.5, 0.8, 1)),
            ("return_steps", Pick(1, 3)),
            ("policy_delay", Pick(1, 2, 3)),
            ("output_scale", Pick(0.2, 1)),
            ("averaging_rate", Pick(0.001, 1))
        );
        var given = OptionValues.Resolve(QOptions.Specs, request.Options);
        var limits = new AgentLimits();
        var preset = QPresets.Choose(given, request with { ActionSpace = actions }, features, limits);
        Settings = new QSettings(preset.Under(given, QOptions.Specs), features, actions, limits);
        Initial = QLearnerParameters.Initial(Settings, _random);
        _sampler = new QSampler(Settings, Fill(observations, actions));
    }

    public QSettings Settings { get; }

    public QLearnerParameters Initial { get; }

    /// <summary>Gives each learner the same batches and noise, and returns their last summaries.</summary>
    public QSummary[] Update(int count, params IQLearner[] learners)
    {
        QSummary[] summaries = [];
        for (int update = 0; update < count; update++)
        {
            var batch = NextBatch();
            summaries = Array.ConvertAll(learners, learner => learner.Update(batch));
        }

        return summaries;
    }

    public QBatch NextBatch() => _sampler.Draw(_random.NextUInt64());

    /// <summary>
    /// Starts both backends from the state after <paramref name="age"/> updates, then requires the same outputs, the
    /// same gradients, and the same state after a few more updates. Only rounding may differ.
    /// </summary>
    public void AssertAgreement(ILearnerBackend reference, ILearnerBackend other, int age)
    {
        using var elder = FusedBackend.Widest.Create(Settings, Initial);
        Update(age, elder);
        var start = elder.Export();
        using var expected = reference.Create(Settings, start);
        using var actual = other.Create(Settings, start);
        Closeness.Assert("outputs", Outputs(expected, averaged: false), Outputs(actual, averaged: false), 1e-5);
        Closeness.Assert("averaged outputs", Outputs(expected, averaged: true), Outputs(actual, averaged: true), 1e-5);

        var summaries = Update(Settings.PolicyDelay, expected, actual);
        Closeness.Assert("summary", Fields(summaries[0]), Fields(summaries[1]), 1e-4);
        Closeness.AssertGradients(expected.ExportGradients(), actual.ExportGradients(), 5e-4);

        Update(Settings.PolicyDelay, expected, actual);
        AssertSameProgress(start, expected.Export(), actual.Export());
    }

    private static void AssertSameProgress(
        QLearnerParameters start,
        QLearnerParameters expected,
        QLearnerParameters actual
    )
    {
        Assert.Equal(expected.Updates, actual.Updates);
        Compare("critics", state => state.Critics.SelectMany(critic => critic.Network.Values));
        Compare("policy", state => state.Policy.Values);
        Compare("averaged policy", state => state.AveragePolicy);
        Compare("targets", state => state.Critics.SelectMany(critic => critic.Target));
        Compare("gradient mean", state => Networks(state).SelectMany(network => network.Means));
        Compare("gradient variance", state => Networks(state).SelectMany(network => network.Variances));
        Compare("temperatures", state => [
                [(float)state.Exploration.Box.Log, (float)state.Exploration.Choice.Log],
            ]);
        Assert.Equal(expected.Exploration.BoxEntropy, actual.Exploration.BoxEntropy, 1e-3);
        Assert.Equal(expected.Exploration.ChoiceEntropy, actual.Exploration.ChoiceEntropy, 1e-3);

        void Compare(string what, Func<QLearnerParameters, IEnumerable<float[]>> part) =>
            Closeness.AssertChange(what, Flat(part(start)), Flat(part(expected)), Flat(part(actual)), 2e-3);

        static IEnumerable<AdamWState> Networks(QLearnerParameters state) =>
            state.Critics.Select(critic => critic.Network).Append(state.Policy);

        static float[] Flat(IEnumerable<float[]> tensors) => [.. tensors.SelectMany(tensor => tensor)];
    }

    private static float[] Fields(QSummary summary) =>
        [(float)summary.ValuePlus, (float)summary.ValueMinus, (float)summary.WeightPlus, (float)summary.WeightMinus];

    private T Pick<T>(params T[] choices) => choices[_random.NextInt(choices.Length)];

    private int[] Layers() => [.. Enumerable.Range(0, Pick(1, 2, 2, 3)).Select(_ => Pick(7, 16, 21, 33, 48, 64))];

    // Punishment is mostly absent, so that some of its values fall below the logarithm's floor.
    private QMemory Fill(Space observations, Space actions)
    {
        var visited = TestAgents.Draw(observations, Steps + 1, _random.NextUInt64());
        var states = SpaceValue.Stack([.. Enumerable.Range(0, Steps).Select(visited.Row)]);
        bool isMasked = Settings.MaskSize > 0 && Pick(false, true);
        var taken = TestAgents.Draw(actions, Steps, _random.NextUInt64());
        var rewards = Enumerable.Range(0, Steps).Select(row => RewardOf(states.Row(row).Array[0], taken.Row(row)));
        var transitions = new Transitions(
            states,
            new Decision(taken) { ActionMasks = Masks() },
            [.. rewards],
            SpaceValue.Stack([.. Enumerable.Range(1, Steps).Select(visited.Row)]),
            [.. Enumerable.Range(0, Steps).Select(_ => _random.NextDouble() < 0.1)],
            new bool[Steps]
        )
        {
            NextActionMasks = Masks(),
        };
        var scaler = new UnitFreeScaler(
            new ObservationEncoder(observations),
            UnitFreeScaler.Initial(Settings.ObservationGains)
        );
        var masks = new MaskReader(observations, actions, usesMasks: true);
        var memory = new QMemory(Settings, new ActionCodec(actions), masks, scaler, new ValueScale[2], 0);
        for (int row = 0; row < Steps; row++)
        {
            memory.Store(transitions, row);
        }

        return memory;

        NdArray? Masks() =>
            isMasked
                ? TestAgents.Draw(new MultiBinarySpace(Settings.MaskSize), Steps, _random.NextUInt64()).Array
                : null;

        static RewardPair RewardOf(double state, SpaceValue action)
        {
            double total = action.Leaves.Sum(leaf => leaf.ToDoubles().Sum());
            return new(1 + Math.Sin(state + total), Math.Min(0, 1 - state) * (2 + Math.Cos(total)));
        }
    }

    private float[] Outputs(IQLearner learner, bool averaged)
    {
        var outputs = new float[Settings.Policy.Outputs];
        learner.Evaluate(
            [.. Enumerable.Range(1, Settings.ObservationSize).Select(i => MathF.Sin(i))],
            averaged,
            outputs
        );
        return outputs;
    }
}
