namespace WflGym.Environments.Rendering;

internal static class Frames
{
    public const int MaxSide = 8192;

    /// <summary>Room for uint8 RGB pixels.</summary>
    public static byte[] Allocate(int width, int height)
    {
        if (width > MaxSide || height > MaxSide)
        {
            string expected = Invariant($"a frame of at most {MaxSide} pixels a side");
            throw new WflGymException(
                ErrorReason.LimitExceeded,
                Invariant($"Expected {expected}, but got {width}×{height}. Ask for a smaller one.")
            );
        }

        return new byte[width * height * 3];
    }
}
