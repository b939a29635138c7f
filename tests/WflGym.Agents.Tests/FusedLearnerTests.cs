using System.Text.Json;
using MathNet.Numerics;
using WflGym.Agents.Shared;
using WflGym.Learning.Kernels;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.Tests;

/// <summary>
/// What can be shown without libtorch. The tests of the TorchSharp learner check every gradient against autograd.
/// </summary>
public sealed unsafe class FusedLearnerTests
{
    [Fact]
    public void AdaTerm_matches_its_authors_implementation()
    {
        var fixture = JsonElement.Parse(
            File.ReadAllText(Repository.PathOf("tests/WflGym.Agents.Tests/Fixtures/adaterm.json"))
        );
        Assert.Equal(6, fixture.GetProperty("cases").GetArrayLength());
        foreach (var example in fixture.GetProperty("cases").EnumerateArray())
        {
            CheckAdaTerm<Lanes128>(example);
            if (VectorWidth.Widest.Lanes == Lanes512.Count)
            {
                CheckAdaTerm<Lanes512>(example);
            }
        }
    }

    // With v = 1 and ν = 1: D = (1 + 9) / 2 and k = 0.1 / (1 + D).
    [Fact]
    public void CAT_soft_moves_the_target_and_pulls_back_only_the_furthest_element()
    {
        const float Gain = 0.1f / 6;
        var target = new Tracker<Lanes128>(new TrackerState([0, 0], [1, 1], 1));
        var values = Matrix.Of([1, 3]);

        target.CatSoftUpdate(values.Data);

        Assert.Equal([Gain, 3 * Gain], target.Export().Mean, (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.Equal(1, values[0, 0]);
        Assert.Equal(3 + ((0.1 - Gain) * ((3 * Gain) - 3)), values[0, 1], 1e-6);
    }

    [Theory]
    [InlineData(1, 0.5f)]
    [InlineData(1.3f, 4.5f)]
    [InlineData(40, 1)]
    [InlineData(1e5f, 20)]
    public void The_gamma_functions_are_good_to_float32(float x, float h)
    {
        double logRise = RowKernels<Lanes128>.Sum(LaneMath<Lanes128>.LogGammaRise(x, h, out var digammaRise)) / 4;

        Assert.Equal(
            SpecialFunctions.GammaLn((double)x + h) - SpecialFunctions.GammaLn(x),
            logRise,
            1e-6 * (1 + Math.Abs(logRise))
        );
        Assert.Equal(
            1,
            RowKernels<Lanes128>.Sum(digammaRise)
                / 4
                / (SpecialFunctions.DiGamma((double)x + h) - SpecialFunctions.DiGamma(x)),
            1e-6
        );
    }

    [Fact]
    public void A_steady_update_allocates_nothing()
    {
        for (ulong seed = 0; seed < 8; seed++)
        {
            var trial = new LearnerCase(seed);
            using var learner = trial.Create(FusedBackend.Widest);
            learner.Update(trial.Sampler.Next(), trial.Law);

            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int update = 0; update < 20; update++)
            {
                learner.Update(trial.Sampler.Next(), trial.Law);
            }

            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        }
    }

    // A denormal costs a processor about a hundred cycles, so a run that gathers them slows down.
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_moments_of_dead_units_never_become_denormal(bool adaTerm)
    {
        var tracker = new Tracker<Lanes128>(new TrackerState([1, -1], [1, 1], RobustTracking.InitialDegrees));
        var values = Matrix.Of([0, 0]);
        var gradient = Matrix.Of([0, 0]);
        for (int step = 1; step < 100_000; step++)
        {
            if (adaTerm)
            {
                tracker.AdaTermStep(values.Data, gradient.Data, 1e-3f);
            }
            else
            {
                tracker.AdamStep(values.Data, gradient.Data, 1e-3, step);
            }
        }

        Assert.Equal([0, 0], tracker.Export().Mean);
        Assert.All(tracker.Export().Variance, variance => Assert.True(float.IsNormal(variance)));
    }

    private static void CheckAdaTerm<T>(JsonElement example)
        where T : struct, ILanes<T>
    {
        float[] start = Floats(example.GetProperty("values"));
        var initial = TrackerState.Initial(new float[start.Length], RobustTracking.LeastVariance) with
        {
            Degrees = example.GetProperty("degrees").GetDouble(),
        };
        var tracker = new Tracker<T>(initial);
        var values = Matrix.Of(start);
        var gradient = Matrix.Of(start);
        var step = 0;
        foreach (var given in example.GetProperty("gradients").EnumerateArray())
        {
            Floats(given).CopyTo(gradient.Elements);
            tracker.AdaTermStep(values.Data, gradient.Data, (float)RobustTracking.StepSize(1e-3, ++step));
            if (example.GetProperty("after").TryGetProperty(Invariant($"{step}"), out var expected))
            {
                var state = tracker.Export();
                Assert.InRange(
                    Closeness.RelativeError(Floats(expected.GetProperty("values")), values.Elements.ToArray()),
                    0,
                    5e-7
                );
                Assert.InRange(
                    Closeness.RelativeError(Floats(expected.GetProperty("mean")), state.Mean, floor: 0),
                    0,
                    1e-5
                );
                Assert.InRange(
                    Closeness.RelativeError(Floats(expected.GetProperty("variance")), state.Variance, floor: 0),
                    0,
                    1e-5
                );
                Assert.Equal(1, (state.Degrees - 1) / (expected.GetProperty("degrees").GetDouble() - 1), 1e-6);
            }
        }

        static float[] Floats(JsonElement array) => [.. array.EnumerateArray().Select(number => number.GetSingle())];
    }
}
