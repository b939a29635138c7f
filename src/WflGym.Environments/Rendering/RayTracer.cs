using System.Numerics;

namespace WflGym.Environments.Rendering;

/// <summary>
/// Draws solids over a floor at z = 0, with shadows.
/// It needs no display, no OpenGL and no particular version of MuJoCo.
/// </summary>
/// <param name="scene">The solids.</param>
/// <param name="floor">The floor's colour at a point. Far from the origin, that is the background too.</param>
internal sealed class RayTracer(Scene scene, Func<Vector2, Vector3> floor)
{
    private const int SamplesPerSide = 3;
    private const float EdgeContrast = 0.03f;
    private const float FarAway = 1e3f;
    private const float OffTheSurface = 2e-4f;

    private static readonly Vector3 Shadow = new(0.88f, 0.89f, 0.92f);
    private static readonly Vector3 ToSun = Vector3.Normalize(new(0.3f, -0.62f, 1));
    private static readonly Vector3 ToFill = Vector3.Normalize(new(0.7f, 0.7f, 0.1f));

    /// <summary>Traces each pixel's corners, and samples finely only the pixels whose corners differ.</summary>
    public NdArray Draw(Camera camera, int width, int height)
    {
        byte[] pixels = Frames.Allocate(width, height);
        var view = new View(camera, width, height);
        var above = new Vector3[width + 1];
        var below = new Vector3[width + 1];
        TraceCorners(view, below, 0);
        for (int row = 0; row < height; row++)
        {
            (above, below) = (below, above);
            TraceCorners(view, below, row + 1);
            for (int column = 0; column < width; column++)
            {
                var mean = (above[column] + above[column + 1] + below[column] + below[column + 1]) / 4;
                float contrast =
                    Vector3.Distance(above[column], below[column + 1])
                    + Vector3.Distance(above[column + 1], below[column])
                    + Vector3.Distance(above[column], below[column]);
                var colour = contrast > EdgeContrast ? Supersample(view, column, row) : mean;
                Store(colour, pixels.AsSpan(((row * width) + column) * 3, 3));
            }
        }

        return new NdArray(DType.UInt8, [height, width, 3], pixels);
    }

    private static void Store(Vector3 colour, Span<byte> pixel)
    {
        var levels = (Vector3.Clamp(colour, Vector3.Zero, Vector3.One) * 255) + new Vector3(0.5f);
        pixel[0] = (byte)levels.X;
        pixel[1] = (byte)levels.Y;
        pixel[2] = (byte)levels.Z;
    }

    private void TraceCorners(View view, Vector3[] corners, int y)
    {
        for (int x = 0; x < corners.Length; x++)
        {
            corners[x] = ColourAlong(view.Through(x, y));
        }
    }

    // The grid is sheared so that no two samples share a row or a column, which smooths nearly level edges.
    private Vector3 Supersample(View view, int column, int row)
    {
        const int Samples = SamplesPerSide * SamplesPerSide;
        var sum = Vector3.Zero;
        for (int sample = 0; sample < Samples; sample++)
        {
            var (major, minor) = Math.DivRem(sample, SamplesPerSide);
            float x = column + ((sample + 0.5f) / Samples);
            float y = row + (((minor * SamplesPerSide) + major + 0.5f) / Samples);
            sum += ColourAlong(view.Through(x, y));
        }

        return sum / Samples;
    }

    private Vector3 ColourAlong(Ray ray)
    {
        if (scene.Nearest(ray, out float distance) is { } solid)
        {
            return Shade(solid, ray.At(distance), ray.Direction);
        }

        bool meetsFloor = ray.Direction.Z < -1e-3f;
        var point = ray.At(meetsFloor ? -ray.Origin.Z / ray.Direction.Z : FarAway);
        return floor(point.AsVector2()) * (IsSunlit(point) ? Vector3.One : Shadow);
    }

    private Vector3 Shade(Solid solid, Vector3 point, Vector3 viewDirection)
    {
        var normal = solid.Normal(point);
        float facing = Vector3.Dot(normal, ToSun);
        float sun = facing > 0 && IsSunlit(point + (normal * OffTheSurface)) ? facing : 0;
        float sky = 0.56f + (0.16f * normal.Z) + (0.2f * Math.Max(0, Vector3.Dot(normal, ToFill)));
        var halfway = Vector3.Normalize(ToSun - viewDirection);
        float gloss = sun > 0 ? MathF.Pow(Math.Max(0, Vector3.Dot(normal, halfway)), 30) : 0;
        return (solid.Colour * (sky + (0.34f * sun))) + new Vector3((0.2f * gloss) + (0.04f * sun));
    }

    private bool IsSunlit(Vector3 point) => scene.Nearest(new Ray(point, ToSun), out _) is null;
}
