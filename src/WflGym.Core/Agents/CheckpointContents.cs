namespace WflGym;

/// <summary>What a checkpoint says of the agent that saved it.</summary>
/// <param name="ObservationSpace">Null if it is of an old format that does not hold enough of it.</param>
/// <param name="ActionSpace">Likewise.</param>
/// <param name="Options">Those that it holds.</param>
/// <param name="MissingOptions">Options that change how the agent acts, and that it does not hold.</param>
internal sealed record CheckpointContents(
    Space? ObservationSpace,
    Space? ActionSpace,
    IReadOnlyDictionary<string, object?> Options,
    IReadOnlyList<string> MissingOptions
);
