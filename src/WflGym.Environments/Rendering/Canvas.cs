using System.Numerics;

namespace WflGym.Environments.Rendering;

/// <summary>
/// Paints shapes given by signed distance, which anti-aliases them at any size. The origin is the centre, y points up,
/// and the shorter side spans −1 to 1. Colours are 0xRRGGBB.
/// </summary>
internal sealed class Canvas
{
    private readonly byte[] _pixels;
    private readonly int _width;
    private readonly int _height;
    private readonly float _pixelsPerUnit;

    public Canvas(int width, int height, int background)
    {
        _pixels = Frames.Allocate(width, height);
        _width = width;
        _height = height;
        _pixelsPerUnit = Math.Min(width, height) / 2f;
        for (int offset = 0; offset < _pixels.Length; offset++)
        {
            _pixels[offset] = ChannelOf(background, offset % 3);
        }
    }

    /// <summary>
    /// Paints where <paramref name="distance"/> is negative. <paramref name="blur"/> widens the edge, for a shadow.
    /// </summary>
    public void Fill(Func<Vector2, float> distance, int colour, float opacity = 1, float blur = 0)
    {
        float edge = Math.Max(blur, 1 / _pixelsPerUnit);
        for (int row = 0; row < _height; row++)
        {
            float y = ((_height / 2f) - row - 0.5f) / _pixelsPerUnit;
            for (int column = 0; column < _width; column++)
            {
                float x = (column + 0.5f - (_width / 2f)) / _pixelsPerUnit;
                float outside = distance(new Vector2(x, y)) - (edge / 2);
                if (outside < 0)
                {
                    Blend(((row * _width) + column) * 3, colour, opacity * Math.Min(1, -outside / edge));
                }
                else
                {
                    // No pixel nearer than the shape can be in it.
                    column += (int)Math.Min(outside * _pixelsPerUnit, _width);
                }
            }
        }
    }

    public NdArray ToFrame() => new(DType.UInt8, [_height, _width, 3], _pixels);

    private static byte ChannelOf(int colour, int channel) => (byte)(colour >> (16 - (8 * channel)));

    private void Blend(int offset, int colour, float coverage)
    {
        for (int channel = 0; channel < 3; channel++)
        {
            ref byte value = ref _pixels[offset + channel];
            value = (byte)(value + ((ChannelOf(colour, channel) - value) * coverage) + 0.5f);
        }
    }
}
