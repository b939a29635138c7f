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
        (_pixels, _width, _height, _pixelsPerUnit) = (
            Frames.Allocate(width, height),
            width,
            height,
            Math.Min(width, height) / 2f
        );
        for (int offset = 0; offset < _pixels.Length; offset += 3)
        {
            (_pixels[offset], _pixels[offset + 1], _pixels[offset + 2]) = (
                (byte)(background >> 16),
                (byte)(background >> 8),
                (byte)background
            );
        }
    }

    /// <summary>Paints where <paramref name="distance"/> is negative. <paramref name="blur"/> widens the edge, for a shadow.</summary>
    public void Fill(Func<Vector2, float> distance, int colour, float opacity = 1, float blur = 0)
    {
        float edge = Math.Max(blur, 1 / _pixelsPerUnit);
        for (int row = 0; row < _height; row++)
        {
            float y = ((_height / 2f) - row - 0.5f) / _pixelsPerUnit;
            for (int column = 0; column < _width; column++)
            {
                float outside = distance(new Vector2((column + 0.5f - (_width / 2f)) / _pixelsPerUnit, y)) - (edge / 2);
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

    private void Blend(int offset, int colour, float coverage)
    {
        for (int channel = 0; channel < 3; channel++)
        {
            ref byte value = ref _pixels[offset + channel];
            value = (byte)(value + (((byte)(colour >> (16 - (8 * channel))) - value) * coverage) + 0.5f);
        }
    }
}
