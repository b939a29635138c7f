using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;
using WflGym.Learning.Replay;

namespace WflGym.Agents.Tests;

/// <summary>A seeded draw of sizes, options and experience, on which two learners can be compared.</summary>
internal sealed class LearnerCase
{
    public LearnerCase(ulong seed, params (string Name, object? Value)[] fixedOptions)
    {
        var random = new NumpyRandom(seed);
        Sign = Pick(Sign.Plus, Sign.Minus);
        Law = new WeberFechner(Pick(0.1, 1, 10, double.PositiveInfinity), random.Uniform(0.2, 3));
        Settings = TestAgents.Settings(
            Pick(1, 3, 4, 5, 17, 22),
            Pick(1, 1, 2, 3, 9),
            [
                (
                    "hidden_sizes",
                    Enumerable.Range(0, Pick(1, 2, 2, 3)).Select(_ => Pick(3, 4, 7, 16, 21, 33, 48, 70, 100)).ToArray()
                ),
                ("batch_size", Pick(1, 5, 16, 32, 32, 41)),
                ("gamma", Pick(0, 0.9, 0.99)),
                ("learning_rate", Pick(3e-4, 1e-3)),
                ("layer_norm", Pick(true, false)),
                ("adaterm", Pick(true, true, false)),
                ("ppo_rpe", Pick(true, true, false)),
                ("cat_soft", Pick(true, true, false)),
                ("l2c2", Pick(true, true, false)),
                ("output_gain", Pick(1, 0.1)),
                ("minimum_scale", Pick(1e-3, 0.4)),
                .. fixedOptions,
            ]
        );
        Initial = LearnerParameters.Initial(Settings, random);
        Sampler = new BatchSampler(Settings, Sign, Fill(Settings, random));
        Sampler.Start(seed);

        T Pick<T>(params T[] choices) => choices[random.NextInt(choices.Length)];
    }

    public WflSettings Settings { get; }

    public Sign Sign { get; }

    public WeberFechner Law { get; }

    public LearnerParameters Initial { get; }

    public BatchSampler Sampler { get; }

    public ILearner Create(ILearnerBackend backend, LearnerParameters? state = null) =>
        backend.Create(Settings, Sign, state ?? Initial);

    /// <summary>Gives each learner the same batches and noise, and returns their last summaries.</summary>
    public UpdateSummary[] Update(int count, params ILearner[] learners)
    {
        var summaries = new UpdateSummary[learners.Length];
        for (int update = 0; update < count; update++)
        {
            var batch = Sampler.Next();
            for (int i = 0; i < learners.Length; i++)
            {
                summaries[i] = learners[i].Update(batch, Law);
            }
        }

        return summaries;
    }

    /// <summary>
    /// Starts both backends from the state after <paramref name="age"/> updates, then requires the same outputs,
    /// the same gradients, and the same state after a few more updates. Only rounding may differ.
    /// </summary>
    public void AssertAgreement(ILearnerBackend reference, ILearnerBackend other, int age)
    {
        using var elder = Create(FusedBackend.Widest);
        Update(age, elder);
        var start = elder.Export();
        using var expected = Create(reference, start);
        using var actual = Create(other, start);
        Closeness.Assert("outputs", Outputs(expected), Outputs(actual), 1e-5);

        var summaries = Update(1, expected, actual);
        Closeness.Assert("summary", Fields(summaries[0]), Fields(summaries[1]), 1e-4);
        Closeness.AssertGradients(expected.ExportGradients(), actual.ExportGradients(), 2e-4);

        Update(3, expected, actual);
        AssertSameProgress(start, expected.Export(), actual.Export(), 2e-3);
    }

    /// <summary>Requires that two learners have moved alike from <paramref name="start"/>.</summary>
    public static void AssertSameProgress(
        LearnerParameters start,
        LearnerParameters expected,
        LearnerParameters actual,
        double tolerance
    )
    {
        Assert.Equal(expected.Updates, actual.Updates);
        Assert.Equal(expected.Threshold.Peak, actual.Threshold.Peak, tolerance);
        Assert.Equal(expected.Threshold.Level, actual.Threshold.Level, tolerance / 100);
        Compare("critic", state => state.Critic.SelectMany(parameter => parameter.Values));
        Compare("policy", state => state.Policy.SelectMany(parameter => parameter.Values));
        Compare("target", state => state.Critic.SelectMany(parameter => parameter.Target!.Mean));
        Compare("target variance", state => state.Critic.SelectMany(parameter => parameter.Target!.Variance));
        Compare("gradient mean", state =>
            state.Critic.Concat(state.Policy).SelectMany(parameter => parameter.Optimiser.Mean)
        );
        Compare("gradient variance", state =>
            state.Critic.Concat(state.Policy).SelectMany(parameter => parameter.Optimiser.Variance)
        );
        Compare("degrees", state =>
            state.Critic.Concat(state.Policy).Select(parameter => (float)(parameter.Optimiser.Degrees - 1))
        );

        void Compare(string what, Func<LearnerParameters, IEnumerable<float>> part) =>
            Closeness.AssertChange(what, part(start), part(expected), part(actual), tolerance);
    }

    private static float[] Fields(UpdateSummary summary) =>
        [(float)summary.Value, (float)summary.UpdateWeight, (float)summary.DensityRatio, (float)summary.PolicyScale];

    // ln b is near the untrained policy's own density, so that the ratios fall on both sides of 1 and a few reach the
    // cap.
    private static ReplayBuffer Fill(WflSettings settings, NumpyRandom random)
    {
        var replay = new ReplayBuffer(TransitionRow.WidthFor(settings), settings.ReplayCapacity);
        float[] behaviour = [.. new float[settings.ActionSize], .. Enumerable.Repeat(0.7f, settings.ActionSize), 3];
        var noise = new NoiseStream(random.NextUInt64());
        while (replay.Count < 2000)
        {
            var row = new TransitionRow(replay.Append(), settings.ObservationSize);
            for (int i = 0; i < settings.ObservationSize; i++)
            {
                row.Observation[i] = (float)random.NextNormal();
                row.NextObservation[i] = row.Observation[i] + (float)(0.5 * random.NextNormal());
            }

            new StudentT(behaviour).Sample(ref noise, row.RawAction);
            row.LogBehaviour = (float)(new StudentT(behaviour).LogDensity(row.RawAction) + random.NextNormal());
            row.Magnitude(Sign.Plus) = 1 + MathF.Tanh(row.Observation[0] * row.RawAction[0]);
            row.Magnitude(Sign.Minus) = MathF.Abs(row.Observation[0]);
            row.Continues = random.NextDouble() < 0.1 ? 0 : 1;
        }

        return replay;
    }

    private float[] Outputs(ILearner learner)
    {
        var outputs = new float[3 * ((2 * Settings.ActionSize) + 2)];
        learner.Evaluate([.. Enumerable.Range(0, 3 * Settings.ObservationSize).Select(i => MathF.Sin(i + 1))], outputs);
        return outputs;
    }
}
