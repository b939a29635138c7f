using BenchmarkDotNet.Attributes;
using WflGym.Agents.Experience;
using WflGym.Agents.Fused;
using WflGym.Agents.Learning;
using WflGym.Agents.Plugin;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Benchmarks;

/// <summary>One sign's share of an update and of an action, on a full replay buffer of random transitions.</summary>
public class LearnerBenchmarks
{
    private ILearner _learner = null!;
    private BatchSampler _sampler = null!;
    private float[] _observation = [],
        _outputs = [];

    [Params("Pendulum", "DClaw")]
    public string Sizes { get; set; } = "";

    [Params("fused", "torch")]
    public string Backend { get; set; } = "";

    [Params(false, true)]
    public bool LayerNorm { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        var (observationSize, actionSize) = Sizes == "Pendulum" ? (3, 1) : (22, 9);
        var options = OptionValues.Resolve(
            WflOptions.Specs,
            new Dictionary<string, object?> { ["preset"] = "paper", ["layer_norm"] = LayerNorm }
        );
        var settings = new WflSettings(options, null, observationSize, actionSize, new AgentLimits());
        var (random, replay) = (
            new NumpyRandom(0),
            new ReplayBuffer(observationSize, actionSize, settings.ReplayCapacity)
        );
        float[] rows =
        [
            .. Enumerable
                .Range(0, settings.ReplayCapacity * replay.Width)
                .Select(_ => random.NextDouble())
                .Select(Convert.ToSingle),
        ];
        replay.Import(NdArray.Of<float>(rows, [settings.ReplayCapacity, replay.Width]));
        _sampler = new BatchSampler(settings, Sign.Plus, replay);
        _sampler.Start(0);
        _learner = (Backend == "torch" ? TorchPlugin.Load() : FusedBackend.Widest).Create(
            settings,
            Sign.Plus,
            LearnerState.Initial(settings, random)
        );
        (_observation, _outputs) = (rows[..observationSize], new float[(2 * actionSize) + 2]);
    }

    [GlobalCleanup]
    public void Cleanup() => _learner.Dispose();

    [Benchmark]
    public double Update() => _learner.Update(_sampler.Next(), new WeberFechner(1, 1)).Value;

    [Benchmark]
    public void Evaluate() => _learner.Evaluate(_observation, _outputs);
}
