using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Cli.Gym;

/// <summary>Those of <see cref="IEnvironmentBatch.ResetAsync"/>.</summary>
internal sealed record ResetArguments(IReadOnlyList<ulong?>? Seeds, Record? Options, IReadOnlyList<bool>? Mask);

/// <summary>Cutting a batch's arguments into runs of rows, and joining the results of those.</summary>
internal static class BatchRows
{
    public static ResetArguments Rows(this ResetArguments reset, int first, int count) =>
        reset with
        {
            Seeds = reset.Seeds?.Skip(first).Take(count).ToArray(),
            Mask = reset.Mask?.Skip(first).Take(count).ToArray(),
        };

    public static SpaceValue Rows(this SpaceValue batch, int first, int count) =>
        SpaceValue.Stack([.. Enumerable.Range(first, count).Select(batch.Row)]);

    public static BatchReset Join(BatchReset[] parts) =>
        new(Join(parts.Select(part => part.Observations)))
        {
            Infos = Join([.. parts.Select(part => (part.Infos, part.Observations.BatchSize))]),
        };

    public static BatchStep Join(BatchStep[] parts)
    {
        List<RewardPair> rewards = [];
        List<bool> terminated = [];
        List<bool> truncated = [];
        List<EpisodeEnd> ends = [];
        foreach (var part in parts)
        {
            int first = rewards.Count;
            ends.AddRange(part.Ends.Select(end => end with { Copy = first + end.Copy }));
            rewards.AddRange(part.Rewards);
            terminated.AddRange(part.Terminated);
            truncated.AddRange(part.Truncated);
        }

        return new(Join(parts.Select(part => part.Observations)), rewards, terminated, truncated)
        {
            Infos = Join([.. parts.Select(part => (part.Infos, part.Rewards.Count))]),
            Ends = ends,
        };
    }

    private static SpaceValue Join(IEnumerable<SpaceValue> batches) =>
        SpaceValue.Stack([.. batches.SelectMany(batch => Enumerable.Range(0, batch.BatchSize).Select(batch.Row))]);

    private static Record?[]? Join((IReadOnlyList<Record?>? Infos, int Count)[] parts) =>
        parts.All(part => part.Infos is null)
            ? null
            : [.. parts.SelectMany(part => part.Infos ?? new Record?[part.Count])];
}
