using WflGym.Datasets;

namespace WflGym.Training;

/// <summary>A trained agent, in a run's folder or in a file of its own. Reading it changes nothing.</summary>
internal sealed class SavedAgent
{
    private SavedAgent(string path, SettingsTable settings, ReadOnlyMemory<byte> state, string sha256)
    {
        Path = path;
        Settings = settings;
        State = state;
        Sha256 = sha256;
    }

    public string Path { get; }

    /// <summary>Its run's settings. A file has only the agent's.</summary>
    public SettingsTable Settings { get; }

    /// <summary>Its kind and options alone.</summary>
    public SettingsTable AgentSettings =>
        Settings.Without([.. RunKeys.All.Except([RunKeys.AgentKind.Name, RunKeys.AgentTable])]);

    public ReadOnlyMemory<byte> State { get; }

    public string Sha256 { get; }

    /// <summary>How many episodes it trained for; null for a file.</summary>
    public int? Episode { get; private init; }

    /// <summary>Where the last of those was played; null for a file.</summary>
    public Place? Place { get; private init; }

    /// <summary>What it was chosen by, if it is a run's best policy.</summary>
    public BestPolicy? Best { get; private init; }

    /// <inheritdoc cref="EnvironmentDescription.Caveats"/>
    public IReadOnlyList<string> Caveats { get; private init; } = [];

    /// <summary>What its run's episodes ran on, where that is recorded.</summary>
    public IReadOnlyList<VersionsSince>? Versions { get; private init; }

    public static SavedAgent Open(string path, bool best) =>
        File.Exists(path) ? OpenFile(path, best) : OpenRun(new RunFolder(path), best);

    /// <summary>Loads it into an agent, whose options stay as they were asked for.</summary>
    public async Task LoadIntoAsync(
        IAgent agent,
        WarmStart start,
        RunObserver observer,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await LoadOrFallBackAsync(agent, start with { KeepGivenOptions = true }, observer, cancellationToken);
        }
        catch (WflGymException refusal) when (refusal.Reason == ErrorReason.BadCheckpoint)
        {
            throw new WflGymException(refusal.Reason, $"Cannot use the agent in '{Path}'. {refusal.Message}", refusal);
        }

        if (CheckpointHeader.ChangeOfBounds(State, Path, agent.Description) is { } notice)
        {
            observer.OnNotice(notice);
        }
    }

    private static SavedAgent OpenRun(RunFolder folder, bool best)
    {
        var settings = folder.ReadSettings();
        var (checkpoint, state) = folder.Checkpoints.Read(best);
        var chosen = best ? checkpoint.Best : null;
        int episode = chosen?.Episode ?? checkpoint.Episode;
        return new SavedAgent(folder.Path, settings, state, chosen?.Sha256 ?? checkpoint.Sha256!)
        {
            Episode = episode,
            Place = checkpoint.PlaceOf(episode),
            Best = chosen,
            Caveats = checkpoint.Caveats ?? [],
            Versions = checkpoint.Versions,
        };
    }

    private static SavedAgent OpenFile(string path, bool best)
    {
        if (best)
        {
            throw WflGymException.Invalid(
                $"Expected a run's folder with --best, but '{path}' is a file. Leave out --best to use that file."
            );
        }

        if (new FileInfo(path).Length > Array.MaxLength)
        {
            throw WflGymException.Invalid(
                $"Expected a checkpoint under 2 GiB, but '{path}' is larger. Check the path."
            );
        }

        byte[] state = File.ReadAllBytes(path);
        return new SavedAgent(path, CheckpointHeader.SettingsOf(state, path), state, AgentFile.HashOf(state));
    }

    private async Task LoadOrFallBackAsync(
        IAgent agent,
        WarmStart start,
        RunObserver observer,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await agent.StartFromAsync(State, start, cancellationToken);
        }
        catch (WflGymException refusal) when (refusal.Reason == ErrorReason.Unsupported)
        {
            if (!start.KeepReplay)
            {
                throw new WflGymException(refusal.Reason, $"{refusal.Message} Or add --keep-replay.", refusal);
            }

            await agent.LoadAsync(State, cancellationToken);
            if (start.Seed is not null)
            {
                observer.OnNotice("This agent goes on with its saved random stream, so the seed sets only the starts.");
            }
        }
    }
}
