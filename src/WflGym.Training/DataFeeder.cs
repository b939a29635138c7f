using WflGym.Datasets;

namespace WflGym.Training;

/// <summary>Has a new agent learn from a dataset as if it had played the episodes itself.</summary>
internal sealed class DataFeeder(string dataset, AgentAndEnvironment pair, RunObserver observer)
{
    // It weighs each step by how likely its own policy was to take it, which no dataset says.
    private const string KindThatNeedsTraces = "wfl";
    private const string CapacityOption = "replay_capacity";

    // Enough that the first updates see many episodes, and few enough that Ctrl-C is soon heard.
    private const int StepsBetweenUpdates = 2000;

    // Well below the size of a message to a served agent.
    private const int BytesPerCall = 1 << 20;

    private IAgent Agent => pair.Agent;

    public async Task FeedAsync(CancellationToken cancellationToken)
    {
        var metadata = CheckMetadata();
        using var file = EpisodeFile.Open(dataset);
        CheckEpisodes(file, metadata, cancellationToken);
        observer.OnNotice(
            Invariant($"Learning from the {metadata.Episodes} episodes ({metadata.Steps} steps) in '{dataset}'.")
        );

        long unlearned = 0;
        var decoder = new EpisodeDecoder(Agent.Description, metadata.Steps);
        foreach (var transitions in file.ReadEach(metadata.Episodes, decoder.Decode).SelectMany(Pieces))
        {
            await Agent.ObserveAsync(transitions, cancellationToken);
            unlearned += transitions.Count;
            if (unlearned >= StepsBetweenUpdates)
            {
                await Agent.LearnAsync(cancellationToken);
                unlearned = 0;
            }
        }

        await Agent.LearnAsync(cancellationToken);
    }

    private static IEnumerable<Transitions> Pieces(RecordedEpisode episode)
    {
        long bytes = episode.Observations.Leaves.Concat(episode.Actions.Leaves).Sum(array => (long)array.Data.Length);
        int most = (int)Math.Clamp(BytesPerCall / ((bytes / episode.Steps) + 1), 1, StepsBetweenUpdates);
        for (int first = 0; first < episode.Steps; first += most)
        {
            yield return episode.Slice(first, Math.Min(most, episode.Steps - first));
        }
    }

    // Minari's own test for what it stores as JPEG.
    private static bool IsImage(ArraySpace leaf) =>
        leaf is BoxSpace { DType: DType.UInt8, Shape: [>= 32, >= 32] or [>= 32, >= 32, _] } box
        && Enumerable.Range(0, box.Length).All(element => box.BoundsAt(element) == (0, byte.MaxValue));

    private Metadata CheckMetadata()
    {
        var agent = Agent.Description;
        if (agent.Kind == KindThatNeedsTraces)
        {
            throw WflGymException.Invalid(
                $"The {agent.Kind} agent learns only from actions that it chose itself, so it cannot use --data.",
                $"Add --agent wfl-q."
            );
        }

        RequireFile(Layout.MetadataPath(dataset));
        var metadata = Metadata.Read(dataset);
        RequireReadableStorage(metadata);
        RequireFile(Layout.EpisodesPath(dataset));
        var observations = agent.ObservationSpace;
        if (metadata.HasOtherBoundsThan(observations))
        {
            observer.OnNotice($"The dataset's observations are in {metadata.ObservationSpace}, not {observations}.");
            observations = metadata.ObservationSpace;
        }

        metadata.RequireSpaces(dataset, observations, agent.ActionSpace, "Use a dataset of this task.");
        RequireSize(metadata, agent.Options.GetValueOrDefault(CapacityOption) as long?);
        return metadata;
    }

    private void RequireFile(string path)
    {
        if (!File.Exists(path))
        {
            throw WflGymException.Of(
                ErrorReason.NotFound,
                $"Expected a dataset in '{dataset}', but there is no '{path}'.",
                $"Give --data the folder that holds data/, as it was given to --record."
            );
        }
    }

    private void RequireReadableStorage(Metadata metadata)
    {
        if (metadata.Format > Metadata.CurrentFormat)
        {
            throw WflGymException.Invalid(
                $"Expected a dataset of format {Metadata.CurrentFormat}, but '{dataset}' has {metadata.Format}.",
                $"Upgrade WflGym to read it."
            );
        }

        if (metadata.Storage != "hdf5")
        {
            throw WflGymException.Invalid(
                $"Expected a dataset stored as hdf5, but '{dataset}' is stored as {metadata.Storage}.",
                $"Have Minari write it again with data_format=\"hdf5\"."
            );
        }

        var leaves = metadata.ObservationSpace.Leaves.Concat(metadata.ActionSpace.Leaves);
        if (metadata.StoresImagesAsJpeg && leaves.Any(IsImage))
        {
            throw WflGymException.Invalid(
                $"Expected plain arrays, but the dataset '{dataset}' stores its images as JPEG.",
                $"Have Minari write it again with jpeg_encoding=False."
            );
        }
    }

    private void RequireSize(Metadata metadata, long? capacity)
    {
        if (metadata.Episodes < 1 || metadata.Steps < 1)
        {
            throw WflGymException.Invalid(
                $"Expected episodes in the dataset '{dataset}', but it has none. Record some."
            );
        }

        if (metadata.Steps > capacity)
        {
            throw WflGymException.Invalid(
                $"Expected a dataset that fits the agent's replay of {capacity} steps,",
                $"but '{dataset}' has {metadata.Steps}. Raise it with --set {CapacityOption}=N, or use fewer episodes."
            );
        }
    }

    /// <summary>Reads all before any is learned from, so that damage near the end is found at once.</summary>
    private void CheckEpisodes(EpisodeFile file, Metadata metadata, CancellationToken cancellationToken)
    {
        long steps = 0;
        var decoder = new EpisodeDecoder(Agent.Description, metadata.Steps);
        foreach (var episode in file.ReadEach(metadata.Episodes, decoder.Decode))
        {
            cancellationToken.ThrowIfCancellationRequested();
            steps += episode.Steps;
            if (steps > metadata.Steps)
            {
                throw WflGymException.Invalid(
                    $"Expected the {metadata.Steps} steps that its metadata counts, but '{dataset}' holds more.",
                    $"Correct total_steps in its metadata.json."
                );
            }
        }

        string own = pair.Collector.Description.Id;
        if (metadata.Environment is { } recordedOn && recordedOn != own)
        {
            observer.OnNotice($"The dataset was recorded on {recordedOn}; its rewards count as those of {own}.");
        }

        if (decoder.Unsplit > 0)
        {
            observer.OnNotice(
                Invariant($"{decoder.Unsplit} of the dataset's episodes lack r⁺ and r⁻ that add up to the reward, ")
                    + "so each of those rewards counts as max(r, 0) and min(r, 0)."
            );
        }
    }
}
