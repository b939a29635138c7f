using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Reports;
using WflGym.Training;

namespace WflGym.Cli.Runs;

internal sealed class EvalCommand : Command
{
    private static readonly OptionSpec EpisodesKey = RunKeys.TestEpisodes with
    {
        Name = "episodes",
        Default = 10L,
        Minimum = 1,
    };

    private readonly Argument<string> _source = new("RUN|FILE")
    {
        Description = "A run's folder, or a checkpoint file.",
    };

    private readonly Option<string> _environment = new("--env")
    {
        HelpName = "ENV",
        Description = "The environment, which a file needs. Default: the run's.",
    };

    private readonly Option<bool> _best = new("--best")
    {
        Description = "Evaluate the run's best policy, not its last.",
    };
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

    private readonly Option<bool> _changePlace = SettingFlags.ChangePlaceOption();
    private readonly ConnectionOptions _connection = new();
    private readonly SettingFlags _flags;

    public EvalCommand()
        : base("eval", "Evaluate a trained agent without learning, in process or at any endpoint.")
    {
        Add(_source);
        Array.ForEach<Option>([_environment, _best, _json, _sample, _video, _changePlace], Add);
        _flags = new SettingFlags(this)
            .Add("--episodes", EpisodesKey.Name, "N", "Episodes to run. Default: 10.")
            .Add("--seed", "seed", "N", "Fixes the start states and the sampled actions. Default: the run's.")
            .Add("--agent", "agent_kind", "ALGORITHM", "The algorithm, for a file that does not say.")
            .AddBackend()
            .AddStepLimit()
            .AddSimulate()
            .AddRecord();
        _connection.AddTo(this, withAgentEndpoint: true);
        SetAction(RunAsync);
    }

    private static async Task<Evaluation> EvaluateAsync(
        EvaluationRequest request,
        RunSources sources,
        ProgressView? view,
        CancellationToken cancellationToken
    )
    {
        using var display = new RunDisplay(view, isTraining: false);
        return await new Evaluator(sources, display, TimeProvider.System).RunAsync(request, cancellationToken);
    }

    private static void Print(Evaluation evaluation, EvaluationRequest request)
    {
        var rows = evaluation.Episodes;
        string place = evaluation.Place == Place.InProcess ? "" : $" {evaluation.Place.Describe()}";
        string source = evaluation.TrainedEpisodes is { } trained
            ? $"after {RunDisplay.Episodes(trained)} of training"
            : $"with the agent in {request.Path}";
        Console.WriteLine($"{evaluation.Environment}{place}, {source}.");
        if (evaluation.Best is { } best)
        {
            Console.WriteLine($"  best policy: {Phrases.Best(best)} of training");
        }

        string actions = evaluation.Sampled ? "sampled" : "deterministic";
        Console.WriteLine($"  {RunDisplay.Episodes(rows.Count)} with {actions} actions: {Phrases.Means(rows)}");
        string plus = Table.Show(Metric.Plus.Mean(rows));
        string minus = Table.Show(Metric.Minus.Mean(rows));
        Console.WriteLine($"  per episode: r⁺ {plus}, r⁻ {minus}");
        foreach (string column in evaluation.InfoColumns.Where(column => evaluation.ValuesOf(column).Any()))
        {
            Console.WriteLine($"  final {column}: {string.Join(' ', evaluation.ValuesOf(column).Select(ShowInfo))}");
        }

        if (evaluation.Place.IsHardware() || evaluation.Incidents != Incidents.None)
        {
            string replayed = evaluation.Incidents.AbortedEpisodes > 0 ? "; the figures are of whole episodes" : "";
            Console.WriteLine($"  faults: {evaluation.Incidents}{replayed}");
        }

        if (!evaluation.Sampled && AreAllAlike(rows))
        {
            Console.WriteLine("  The episodes are all alike, so they count as one. Add --sample to vary them.");
        }

        if (evaluation.FallsShortOfTraining)
        {
            string level = Table.Show(Metric.Reward.Mean(evaluation.LastTraining));
            Console.WriteLine($"  Training ended near {level} per episode, with sampled actions. Try --sample.");
        }

        if (request.Overrides.Get<string?>(RunKeys.Record) is { } dataset)
        {
            Console.WriteLine($"  dataset: {dataset}");
        }

        if (request.VideoPath is not null)
        {
            Console.WriteLine($"  video: {request.VideoPath}");
        }
    }

    private static string ShowInfo(double value) =>
        Math.Abs(value) is >= 0.01 or 0 ? Invariant($"{value + 0.0:0.00}") : Table.Show(value);

    // Equal lengths and sums are usual where each step earns the same, so they prove nothing there.
    private static bool AreAllAlike(IReadOnlyList<EpisodeRow> rows) =>
        rows.Count > 1
        && !double.IsInteger(Metric.Reward.Of(rows[0]))
        && rows.DistinctBy(row => (row.Steps, row.RewardPlus, row.RewardMinus)).Count() == 1;

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var request = ReadRequest(parsed);
        using var opened = _connection.Open(parsed);
        var sources = opened.ForRuns(parsed.GetValue(_changePlace));
        if (parsed.GetValue(_json))
        {
            var evaluation = await EvaluateAsync(request, sources, view: null, cancellationToken);
            Console.WriteLine(evaluation.ToJson());
        }
        else
        {
            var evaluation = await ProgressView.ShowAsync(view =>
                EvaluateAsync(request, sources, view, cancellationToken)
            );
            Print(evaluation, request);
        }

        return ExitCodes.Success;
    }

    private EvaluationRequest ReadRequest(ParseResult parsed)
    {
        var given = _flags.Read(parsed);
        if (parsed.GetValue(_environment) is { } id)
        {
            given.Set(new Setting(RunKeys.Environment.Name, id, _environment.Name));
        }

        return new EvaluationRequest(parsed.GetValue(_source)!, (int)given.Get<long>(EpisodesKey))
        {
            Best = parsed.GetValue(_best),
            Sampled = parsed.GetValue(_sample),
            VideoPath = parsed.GetValue(_video),
            Overrides = given,
        };
    }
}
