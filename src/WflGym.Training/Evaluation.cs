using System.Text.Json;
using System.Text.Json.Nodes;

namespace WflGym.Training;

/// <summary>How a saved agent does without learning.</summary>
internal sealed record Evaluation
{
    // Keys have only been added to the JSON, so its version stays.
    private const int JsonFormat = 1;

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true, NewLine = "\n" };

    public required string Environment { get; init; }

    public required Place Place { get; init; }

    /// <summary>Null for a checkpoint file, which does not say.</summary>
    public required int? TrainedEpisodes { get; init; }

    /// <summary>What the policy was chosen by, if it is a run's best.</summary>
    public required BestPolicy? Best { get; init; }

    public required bool Sampled { get; init; }

    /// <summary>The whole episodes. Those that a fault broke are counted in <see cref="Incidents"/>.</summary>
    public required IReadOnlyList<EpisodeRow> Episodes { get; init; }

    public required IReadOnlyList<string> InfoColumns { get; init; }

    public required Incidents Incidents { get; init; }

    /// <summary>The last episodes of training before the policy, if they were of the same task.</summary>
    public IReadOnlyList<EpisodeRow> LastTraining { get; init; } = [];

    /// <summary>Whether its mean return is far below the worst of those, as when a policy gets stuck.</summary>
    public bool FallsShortOfTraining
    {
        get
        {
            if (Sampled || LastTraining.Count == 0)
            {
                return false;
            }

            double trained = Metric.Reward.Mean(LastTraining);
            double bar = Math.Min(LastTraining.Min(Metric.Reward.Of), trained - (Math.Abs(trained) / 4));
            return Metric.Reward.Mean(Episodes) < bar;
        }
    }

    public IEnumerable<double> ValuesOf(string column) => Episodes.Select(row => row.Info[column]).OfType<double>();

    public string ToJson()
    {
        bool hasSuccess = Episodes.Any(row => row.Success is not null);
        double successRate = Metric.Success.Mean(Episodes);
        var angles = ValuesOf(Training.InfoColumns.ValveAngle).Select(value => JsonValue.Create(value));
        var json = new JsonObject
        {
            ["format"] = JsonFormat,
            ["environment"] = Environment,
            ["trained_episodes"] = TrainedEpisodes,
            ["best"] = Best is not null,
            ["hardware"] = Place.IsHardware(),
            ["place"] = JsonSerializer.SerializeToNode(Place, StoredJson.Default.Place),
            ["sampled"] = Sampled,
            ["episodes"] = Episodes.Count,
            ["aborted_episodes"] = Incidents.AbortedEpisodes,
            ["aborted_resets"] = Incidents.AbortedResets,
            ["overruns"] = Incidents.Overruns,
            ["mean_reward"] = Metric.Reward.Mean(Episodes),
            ["mean_reward_plus"] = Metric.Plus.Mean(Episodes),
            ["mean_reward_minus"] = Metric.Minus.Mean(Episodes),
            ["mean_reward_plus_per_step"] = Metric.PlusPerStep.Mean(Episodes),
            ["mean_reward_minus_per_step"] = Metric.MinusPerStep.Mean(Episodes),
            ["successes"] = hasSuccess ? Episodes.Count(row => row.Success == true) : null,
            ["success_rate"] = double.IsNaN(successRate) ? null : successRate,
            [Training.InfoColumns.ValveAngleJsonKey] = new JsonArray([.. angles]),
            ["results"] = new JsonArray([.. Episodes.Select(ToJson)]),
        };
        return json.ToJsonString(Indented);
    }

    private JsonObject ToJson(EpisodeRow row)
    {
        var json = new JsonObject
        {
            ["episode"] = row.Episode,
            ["steps"] = row.Steps,
            ["reward_plus"] = row.RewardPlus,
            ["reward_minus"] = row.RewardMinus,
            ["seconds"] = row.Seconds,
            ["success"] = row.Success,
        };
        foreach (string column in InfoColumns.Prepend(Training.InfoColumns.ValveAngle))
        {
            json[column] = row.Info[column];
        }

        return json;
    }
}
