using BenchmarkDotNet.Attributes;
using WflGym.Agents.Plugin;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Replay;

namespace WflGym.Benchmarks;

/// <summary>One sign's share of an update and of an action, on a full replay buffer of random transitions.</summary>
public class LearnerBenchmarks
{
    private ILearner _learner = null!;
    private BatchSampler _sampler = null!;
    private float[] _observation = [];
    private float[] _outputs = [];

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
        var given = OptionValues.Resolve(
            WflOptions.Specs,
            new Dictionary<string, object?> { ["preset"] = "paper", ["layer_norm"] = LayerNorm }
        );
        var options = WflPresets.Choose(given, null, RewardKind.Split, observationSize).Under(given, WflOptions.Specs);
        var settings = new WflSettings(options, observationSize, actionSize, new AgentLimits());
        var random = new NumpyRandom(0);
        var replay = new ReplayBuffer(TransitionRow.WidthFor(settings), settings.ReplayCapacity);
        float[] rows =
        [
            .. Enumerable.Range(0, settings.ReplayCapacity * replay.Width).Select(_ => (float)random.NextDouble()),
        ];
        replay.Import(rows, replay.Width);
        _sampler = new BatchSampler(settings, Sign.Plus, replay);
        _sampler.Start(0);
        _learner = (Backend == "torch" ? TorchPlugin.Load() : FusedBackend.Widest).Create(
            settings,
            Sign.Plus,
            LearnerParameters.Initial(settings, random)
        );
        _observation = rows[..observationSize];
        _outputs = new float[settings.EvaluationSize];
    }

    [GlobalCleanup]
    public void Cleanup() => _learner.Dispose();

    [Benchmark]
    public double Update() => _learner.Update(_sampler.Next(), new WeberFechner(1, 1)).Value;

    [Benchmark]
    public void Evaluate() => _learner.Evaluate(_observation, _outputs);
}
