using WflGym.Datasets;

namespace WflGym.Testing.Runs;

internal static class Steps
{
    /// <summary>Each episode of a dataset.</summary>
    public static List<Transitions> Read(string dataset)
    {
        var metadata = Metadata.Read(dataset);
        var options = new Dictionary<string, object?>();
        var agent = new AgentDescription("any", metadata.ObservationSpace, metadata.ActionSpace, options);
        using var file = EpisodeFile.Open(dataset);
        var episodes = file.ReadEach(metadata.Episodes, new EpisodeDecoder(agent, metadata.Steps).Decode);
        return [.. episodes.Select(episode => episode.Slice(0, episode.Steps))];
    }

    /// <summary>All but the traces, for comparing.</summary>
    public static string Text(Transitions steps)
    {
        SpaceValue[] batches = [steps.Observations, steps.Decision.Actions, steps.NextObservations];
        var arrays = batches.SelectMany(batch => batch.Leaves).Select(array => string.Join(' ', array.ToDoubles()));
        var rest = steps.Rewards.Zip(steps.Terminated, steps.Truncated).Select(step => step.ToString());
        return string.Join('\n', arrays.Concat(rest));
    }
}
