namespace WflGym.Environments.Rendering;

internal static class Frames
{
    public const int MaxSide = 8192;

    /// <summary>Room for uint8 RGB pixels.</summary>
    public static byte[] Allocate(int width, int height) =>
        width <= MaxSide && height <= MaxSide
            ? new byte[width * height * 3]
            : throw new WflGymException(
                ErrorReason.LimitExceeded,
                Invariant(
                    $"Expected a frame of at most {MaxSide} pixels a side, but got {width}×{height}. Ask for a smaller one."
                )
            );
}
