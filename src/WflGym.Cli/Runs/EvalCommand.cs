using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;
using WflGym.Protocol;

namespace WflGym.Cli.Runs;

internal sealed class EvalCommand : Command
{
    private static readonly OptionSpec EpisodesKey = RunSettings.TestEpisodesKey with
    {
        Name = "episodes",
        Default = 10L,
        Minimum = 1,
    };

    private readonly Argument<string> _folder = new("DIR") { Description = "A run's folder." };
    private readonly Option<bool> _json = new("--json") { Description = "Print the results as one JSON object." };
    private readonly Option<bool> _sample = new("--sample")
    {
        Description = "Sample the actions, as in training, instead of taking the policy's centre.",
    };
    private readonly Option<string> _video = new("--video")
    {
        HelpName = "FILE.gif",
        Description = "Record the first episode as an animated GIF.",
    };
    private readonly ConnectionOptions _connection = new();
    private readonly SettingFlags _flags;

    public EvalCommand()
        : base("eval", "Play a trained agent without learning, in process or at any endpoint.")
    {
        Add(_folder);
        Array.ForEach<Option>([_json, _sample, _video], Add);
        _flags = new SettingFlags(this)
            .Add("--episodes", EpisodesKey.Name, "N", "Episodes to play. Default: 10.")
            .Add(
                "--seed",
                "seed",
                "N",
                "Fixes the start states, which are never those of training. Default: the run's."
            )
            .AddBackend();
        _connection.AddTo(this, withAgentEndpoint: true);
        SetAction(RunAsync);
    }

    private static void Print(Evaluation evaluation)
    {
        var rows = evaluation.Episodes;
        Console.WriteLine(
            Invariant(
                $"{evaluation.Environment}{(evaluation.Hardware ? " on hardware" : "")}, after {evaluation.TrainedEpisodes} episodes of training."
            )
        );
        Console.WriteLine(
            Invariant(
                $"  {rows.Count} episodes with {(evaluation.Sampled ? "sampled" : "deterministic")} actions: {RunReport.Describe(rows)}"
            )
        );
        Console.WriteLine(
            $"  per episode: r⁺ {Table.Show(Metric.Plus.Mean(rows))}, r⁻ {Table.Show(Metric.Minus.Mean(rows))}"
        );
        if (rows.Select(row => row.ValveAngle).OfType<double>().ToList() is { Count: > 0 } angles)
        {
            Console.WriteLine(
                $"  final valve angles (rad): {string.Join(' ', angles.Select(angle => Invariant($"{Math.Round(angle, 2) + 0.0:0.00}")))}"
            );
        }

        if (
            !evaluation.Sampled
            && rows.Count > 1
            && rows.DistinctBy(row => (row.Steps, row.RewardPlus, row.RewardMinus)).Count() == 1
        )
        {
            Console.WriteLine("  The episodes are all alike, so they count as one. Add --sample to vary them.");
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        SettingsTable given = _flags.Read(parsed);
        var request = new EvaluationRequest(
            (int)given.Get<long>(EpisodesKey),
            parsed.GetValue(_sample),
            parsed.GetValue(_video)
        );
        using var sources = _connection.Open(parsed);
        if (parsed.GetValue(_json))
        {
            Console.WriteLine((await EvaluateAsync(null)).ToJson());
        }
        else
        {
            Print(await ProgressView.ShowAsync(EvaluateAsync));
            Console.Write(request.VideoPath is null ? "" : $"  video: {request.VideoPath}\n");
        }

        return ExitCodes.Success;

        Task<Evaluation> EvaluateAsync(ProgressView? view) =>
            Evaluation.RunAsync(
                new RunFolder(parsed.GetValue(_folder)!),
                given,
                request,
                sources.ForRuns(),
                new RunDisplay(view),
                cancellationToken
            );
    }
}
