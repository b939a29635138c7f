using Sdcb.SimdCodecs.Gif;
using WflGym.Files;

namespace WflGym.Experiments.Runs;

/// <summary>Records one episode as an animated GIF that plays in real time.</summary>
internal sealed class GifRecorder
{
    private const long MostBytes = 256 << 20;

    // Browsers slow down any frame that is shorter.
    private static readonly TimeSpan ShortestFrame = TimeSpan.FromMilliseconds(20);

    private readonly List<ReadOnlyMemory<byte>> _frames = [];
    private readonly string _path;
    private readonly (int Width, int Height) _size;
    private readonly TimeSpan _period;
    private int _steps,
        _stride;

    public GifRecorder(string path, EnvironmentDescription description)
    {
        if (
            !path.EndsWith(".gif", StringComparison.OrdinalIgnoreCase)
            || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path)))
        )
        {
            throw WflGymException.Invalid(
                $"Expected a .gif file in a folder that exists for the video, but got '{path}'. Try --video episode.gif."
            );
        }

        _size = description.FrameSize
            ?? throw new WflGymException(
                ErrorReason.Unsupported,
                $"{description.Id} cannot render here. Leave out --video, or use a simulator."
            );
        (_path, _period) = (
            path,
            description.ControlPeriod is { Ticks: > 0 } period ? period : TimeSpan.FromMilliseconds(50)
        );
    }

    /// <summary>Drops what was recorded, and takes the first frame of a new episode.</summary>
    public ValueTask RestartAsync(IEnvironmentBatch environment, CancellationToken cancellationToken)
    {
        _frames.Clear();
        (_steps, _stride) = (0, (int)Math.Ceiling(ShortestFrame / _period));
        return AddFrameAsync(environment, cancellationToken);
    }

    public async ValueTask AddFrameAsync(IEnvironmentBatch environment, CancellationToken cancellationToken)
    {
        if (_steps++ % _stride != 0)
        {
            return;
        }

        _frames.Add((await environment.RenderAsync(0, _size.Width, _size.Height, cancellationToken)).Data);
        if ((long)_frames.Count * _frames[0].Length > MostBytes)
        {
            // A long episode keeps its whole length, at half the frame rate.
            var kept = _frames.Where((_, index) => index % 2 == 0).ToList();
            _frames.Clear();
            _frames.AddRange(kept);
            _stride *= 2;
        }
    }

    public void Save() =>
        AtomicFile.Write(
            _path,
            GifEncoder.EncodeAnimation(
                [.. _frames.Select(frame => new GifAnimationFrame(frame, _period * _stride))],
                _size.Width,
                _size.Height,
                channels: 3
            )
        );
}
