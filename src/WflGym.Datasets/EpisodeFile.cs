using System.Globalization;
using PureHDF;
using PureHDF.VOL.Native;
using WflGym.Files;

namespace WflGym.Datasets;

/// <summary>What an episode's attributes say of it.</summary>
internal readonly record struct EpisodeLabel(long Steps, long? TrainingEpisode, ulong? Digest);

/// <summary>A dataset's HDF5 file, open for reading. Whatever is wrong with it becomes one clear error.</summary>
internal sealed class EpisodeFile : IDisposable
{
    private readonly string _path;
    private readonly Stream _stream;
    private NativeFile? _file;

    private EpisodeFile(string path)
    {
        _path = path;

        // Given a FileStream itself, PureHDF would take what lies past the end of a cut file for zeros.
        _stream = new BufferedStream(SharedFile.OpenRead(path));
    }

    private NativeFile Root => _file ??= H5File.Open(_stream, leaveOpen: true);

    public static EpisodeFile Open(string dataset) => new(Layout.EpisodesPath(dataset));

    public static T? Attribute<T>(IH5Object owner, string name)
        where T : unmanaged => owner.AttributeExists(name) ? owner.Attribute(name).Read<T>() : null;

    public static EpisodeLabel LabelOf(IH5Group episode) =>
        new(
            episode.Attribute(Layout.StepsAttribute).Read<long>(),
            Attribute<long>(episode, Layout.TrainingEpisodeAttribute),
            Attribute<ulong>(episode, Layout.DigestAttribute)
        );

    public EpisodeLabel LabelOf(int id) => Guarded(() => LabelOf(Root.Group(Layout.EpisodeName(id))));

    /// <summary>
    /// The episodes numbered below <paramref name="count"/>, one at a time. They come in the file's order, because
    /// finding one by its name may search them all.
    /// </summary>
    public IEnumerable<T> ReadEach<T>(int count, Func<IH5Group, T> read)
    {
        int found = 0;
        using var members = Guarded(() => Root.Children().GetEnumerator());
        while (Guarded(members.MoveNext))
        {
            if (members.Current is IH5Group episode && IdOf(episode.Name) < count)
            {
                found++;
                yield return Guarded(() => read(episode), $"In {episode.Name}: ");
            }
        }

        if (found != count)
        {
            throw Damaged(Invariant($"It holds {found} of the {count} episodes that the metadata counts."), null);
        }
    }

    public void Dispose()
    {
        _file?.Dispose();
        _stream.Dispose();
    }

    private static int? IdOf(string name)
    {
        if (!name.StartsWith(Layout.EpisodePrefix, StringComparison.Ordinal))
        {
            return null;
        }

        var digits = name.AsSpan(Layout.EpisodePrefix.Length);
        return int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int id) ? id : null;
    }

    // PureHDF reports a malformed file with any type of exception, Exception itself included.
    private T Guarded<T>(Func<T> read, string place = "")
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not WflGymException)
        {
            var cause = error.GetBaseException();
            throw Damaged(place + (cause is EndOfStreamException ? "The file is cut short." : cause.Message), error);
        }
    }

    private WflGymException Damaged(string detail, Exception? cause) =>
        new(
            ErrorReason.InvalidArgument,
            $"Expected Minari's episodes in '{_path}', but it is damaged or holds something else. "
                + $"{detail.TrimEnd('.')}. Use another copy of the dataset.",
            cause
        );
}
