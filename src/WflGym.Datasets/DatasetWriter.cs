using Microsoft.Win32.SafeHandles;
using PureHDF;
using WflGym.Datasets.Hdf5;
using WflGym.Files;

namespace WflGym.Datasets;

/// <summary>
/// Adds episodes to a dataset, new or recorded earlier. It writes nothing before the first, so a refused run leaves
/// nothing behind.
/// </summary>
internal sealed class DatasetWriter : IDisposable
{
    private const string Advice = "Choose another folder for --record.";

    private readonly string _dataset;
    private readonly FolderLock _claim;
    private Metadata _metadata = null!;
    private AppendOnlyFile? _episodes;
    private SafeFileHandle? _metadataFile;
    private long _steps;

    private DatasetWriter(string dataset, FolderLock claim)
    {
        _dataset = dataset;
        _claim = claim;
    }

    public int Count => _episodes?.Count ?? 0;

    /// <summary>Whether its spec would not make the new episodes' environment, and so is removed.</summary>
    public bool ForgetsSpec { get; private set; }

    /// <summary>A notice if its last episode ran on other versions than the new ones will.</summary>
    public string? ChangeOfVersions { get; private set; }

    public static DatasetWriter Open(string dataset, EnvironmentDescription environment, string agentKind)
    {
        var writer = new DatasetWriter(dataset, Claim(dataset));
        try
        {
            writer.TakeOver(environment, agentKind);
            return writer;
        }
        catch
        {
            writer.Dispose();
            throw;
        }
    }

    /// <summary>
    /// The training episodes whose numbers are above this one. Other runs may have added theirs since, so all are read.
    /// </summary>
    public HashSet<EpisodeLabel> LabelsAfter(int trainingEpisode)
    {
        if (Count == 0)
        {
            return [];
        }

        using var file = EpisodeFile.Open(_dataset);
        return [.. file.ReadEach(Count, EpisodeFile.LabelOf).Where(label => label.TrainingEpisode > trainingEpisode)];
    }

    public void Add(H5Group episode, int steps, bool durable)
    {
        if (_metadataFile is null)
        {
            BeginWriting();
        }

        _episodes!.Append(Layout.EpisodeName(Count), episode, durable);
        _steps += steps;
        RandomAccess.Write(_metadataFile!, Metadata.Head(Count, _steps, _episodes.Length), 0);
    }

    public void FlushToDisk()
    {
        if (_metadataFile is not null)
        {
            _episodes!.FlushToDisk();
            RandomAccess.FlushToDisk(_metadataFile);
        }
    }

    public void Dispose()
    {
        _metadataFile?.Dispose();
        _episodes?.Dispose();
        _claim.Dispose();
    }

    private static FolderLock Claim(string dataset)
    {
        if (File.Exists(dataset) || File.Exists(Layout.DataFolder(dataset)))
        {
            throw WflGymException.Invalid($"Expected a folder for a dataset, but '{dataset}' cannot be one. {Advice}");
        }

        return FolderLock.TryTake(Layout.DataFolder(dataset))
            ?? throw new WflGymException(ErrorReason.Busy, $"Another process is recording in '{dataset}'. {Advice}");
    }

    private void TakeOver(EnvironmentDescription environment, string agentKind)
    {
        bool hasMetadata = File.Exists(Layout.MetadataPath(_dataset));
        bool hasEpisodes = File.Exists(Layout.EpisodesPath(_dataset));
        _metadata = hasMetadata ? Metadata.Read(_dataset) : Metadata.For(_dataset, environment, agentKind);
        if (_metadata.Format != Metadata.CurrentFormat)
        {
            throw CannotExtend("it was written by another program, or by a newer WflGym");
        }

        if (_metadata.Environment != environment.Id)
        {
            throw CannotExtend($"it holds episodes of {_metadata.Environment}, not of {environment.Id}");
        }

        _metadata.RequireSpaces(_dataset, environment.ObservationSpace, environment.ActionSpace, Advice);
        ForgetsSpec = _metadata.ForgetSpecUnless(environment.GymnasiumSpec);
        if (hasEpisodes ? !hasMetadata : _metadata.Episodes > 0)
        {
            throw CannotExtend("one of its two files is missing");
        }

        _episodes = hasEpisodes ? OpenEpisodes() : null;
        ChangeOfVersions = VersionHistory.ChangeSince(_metadata.Versions, Count - 1, environment);
        _metadata.Versions = VersionHistory.Continue(_metadata.Versions, Count, environment);
        if (hasEpisodes)
        {
            CatchUp();
        }
    }

    private AppendOnlyFile OpenEpisodes() =>
        AppendOnlyFile.Open(Layout.EpisodesPath(_dataset))
        ?? throw CannotExtend("it is damaged, or another program has added or removed episodes");

    /// <summary>A kill can come between an episode and the totals, and a power cut can lose either.</summary>
    private void CatchUp()
    {
        bool isAhead = _metadata.Episodes > Count;
        int counted = isAhead ? 0 : _metadata.Episodes;
        _steps = (isAhead ? 0 : _metadata.Steps) + ReadBackwards(Count - counted).Sum(episode => episode.Steps);
        if (_metadata.Episodes != Count)
        {
            BeginWriting();
        }
    }

    // The metadata comes first: alone, it is a dataset of no episodes that the next recording takes over.
    private void BeginWriting()
    {
        string path = Layout.MetadataPath(_dataset);
        AtomicFile.Write(path, _metadata.ToBytes(Count, _steps, _episodes?.Length ?? 0));
        if (_episodes is null)
        {
            AppendOnlyFile.Create(Layout.EpisodesPath(_dataset));
            _episodes = OpenEpisodes();
        }

        _metadataFile = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
    }

    private IEnumerable<EpisodeLabel> ReadBackwards(int count)
    {
        if (count == 0)
        {
            yield break;
        }

        using var file = EpisodeFile.Open(_dataset);
        for (int id = Count - 1; id >= Count - count; id--)
        {
            yield return file.LabelOf(id);
        }
    }

    private WflGymException CannotExtend(string cause) =>
        WflGymException.Invalid($"Cannot add episodes to the dataset '{_dataset}', because {cause}. {Advice}");
}
