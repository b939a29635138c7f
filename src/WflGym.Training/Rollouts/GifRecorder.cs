using Sdcb.SimdCodecs.Gif;
using WflGym.Files;

namespace WflGym.Training;

/// <summary>Bounds that keep a video small.</summary>
/// <param name="LongestSide">In pixels. An environment that draws at one size only is recorded at that.</param>
/// <param name="ShortestFrame">Steps that are shorter share a frame.</param>
/// <param name="MostFrames">A longer episode has its frame rate halved until it fits.</param>
internal sealed record VideoLimits(int LongestSide, TimeSpan ShortestFrame, int MostFrames)
{
    // Browsers slow down any frame that is shorter.
    public static VideoLimits None { get; } = new(int.MaxValue, TimeSpan.FromMilliseconds(20), int.MaxValue);
}

/// <summary>Records one episode as an animated GIF that plays in real time.</summary>
internal sealed class GifRecorder : IStepObserver
{
    private const long MostBytes = 256 << 20;

    private static readonly TimeSpan DefaultPeriod = TimeSpan.FromMilliseconds(50);

    private readonly string _path;
    private readonly (int Width, int Height) _size;
    private readonly TimeSpan _period;
    private readonly VideoLimits _limits;
    private List<NdArray> _frames = [];
    private IEnvironmentBatch? _environment;
    private int _stride;

    public GifRecorder(string path, EnvironmentDescription description, VideoLimits limits)
    {
        bool isGif = path.EndsWith(".gif", StringComparison.OrdinalIgnoreCase);
        if (!isGif || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        {
            throw WflGymException.Invalid(
                $"Expected a .gif file in a folder that exists for the video, but got '{path}'.",
                $"Try --video episode.gif."
            );
        }

        if (description.FrameSize is not { } size)
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"{description.Id} cannot render here. Leave out --video, or use a simulator."
            );
        }

        double scale = Math.Min(1, (double)limits.LongestSide / Math.Max(size.Width, size.Height));
        _path = path;
        _size = ((int)Math.Ceiling(size.Width * scale), (int)Math.Ceiling(size.Height * scale));
        _limits = limits;
        _period = description.ControlPeriod is { Ticks: > 0 } period ? period : DefaultPeriod;
    }

    public ValueTask OnResetAsync(
        IEnvironmentBatch batch,
        BatchReset start,
        IReadOnlyList<ulong?> seeds,
        CancellationToken cancellationToken
    )
    {
        _frames.Clear();
        _environment = batch;
        _stride = (int)Math.Ceiling(_limits.ShortestFrame / _period);
        return AddFrameAsync(cancellationToken);
    }

    public async ValueTask<AfterStep> OnStepAsync(ObservedStep step, CancellationToken cancellationToken)
    {
        if (step.Number % _stride == 0)
        {
            await AddFrameAsync(cancellationToken);
        }

        return AfterStep.Continue;
    }

    public void Save()
    {
        var frames = _frames.Select(frame => new GifAnimationFrame(frame.Data, _period * _stride));
        int height = _frames[0].Shape[0];
        int width = _frames[0].Shape[1];
        AtomicFile.Write(_path, GifEncoder.EncodeAnimation([.. frames], width, height, channels: 3));
    }

    private async ValueTask AddFrameAsync(CancellationToken cancellationToken)
    {
        var frame = await _environment!.RenderAsync(0, _size.Width, _size.Height, cancellationToken);
        _frames.Add(frame);
        if (_frames.Count > _limits.MostFrames || (long)_frames.Count * frame.Data.Length > MostBytes)
        {
            // A long episode keeps its whole length, at half the frame rate.
            _frames = [.. _frames.Where((_, index) => index % 2 == 0)];
            _stride *= 2;
        }
    }
}
