using System.Numerics;

namespace WflGym.Environments.Rendering;

/// <summary>A pinhole with z up. <paramref name="HalfSpan"/> is the tangent of half the angle that the frame's shorter side takes in.</summary>
internal sealed record Camera(Vector3 Eye, Vector3 Target, float HalfSpan);

/// <summary>Draws solids over a floor at z = 0, with shadows. It needs no display, no OpenGL and no particular version of MuJoCo.</summary>
/// <param name="scene">The solids.</param>
/// <param name="floor">The floor's colour at a point. Far from the origin, that is the background too.</param>
internal sealed class RayTracer(Scene scene, Func<Vector2, Vector3> floor)
{
    private const int SamplesPerSide = 3;
    private const float EdgeContrast = 0.03f;

    private static readonly Vector3 ToSun = Vector3.Normalize(new(0.3f, -0.62f, 1));
    private static readonly Vector3 ToFill = Vector3.Normalize(new(0.7f, 0.7f, 0.1f));

    /// <summary>Traces each pixel's corners, and samples finely only the pixels whose corners differ.</summary>
    public NdArray Draw(Camera camera, int width, int height)
    {
        byte[] pixels = Frames.Allocate(width, height);
        var ahead = Vector3.Normalize(camera.Target - camera.Eye);
        var right =
            Vector3.Normalize(Vector3.Cross(ahead, Vector3.UnitZ)) * 2 * camera.HalfSpan / Math.Min(width, height);
        var down = Vector3.Cross(ahead, right);
        var (above, below) = (new Vector3[width + 1], new Vector3[width + 1]);
        TraceCorners(below, 0);
        for (int row = 0; row < height; row++)
        {
            (above, below) = (below, above);
            TraceCorners(below, row + 1);
            for (int column = 0; column < width; column++)
            {
                var mean = (above[column] + above[column + 1] + below[column] + below[column + 1]) / 4;
                float contrast =
                    Vector3.Distance(above[column], below[column + 1])
                    + Vector3.Distance(above[column + 1], below[column])
                    + Vector3.Distance(above[column], below[column]);
                var colour =
                    (
                        Vector3.Clamp(
                            contrast > EdgeContrast ? Supersample(column, row) : mean,
                            Vector3.Zero,
                            Vector3.One
                        ) * 255
                    ) + new Vector3(0.5f);
                int offset = ((row * width) + column) * 3;
                (pixels[offset], pixels[offset + 1], pixels[offset + 2]) = (
                    (byte)colour.X,
                    (byte)colour.Y,
                    (byte)colour.Z
                );
            }
        }

        return new NdArray(DType.UInt8, [height, width, 3], pixels);

        Vector3 Trace(float x, float y) =>
            ColourAlong(
                new Ray(
                    camera.Eye,
                    Vector3.Normalize(ahead + (right * (x - (width / 2f))) + (down * (y - (height / 2f))))
                )
            );

        void TraceCorners(Vector3[] corners, int y)
        {
            for (int x = 0; x < corners.Length; x++)
            {
                corners[x] = Trace(x, y);
            }
        }

        // The grid is sheared so that no two samples share a row or a column, which smooths nearly level edges.
        Vector3 Supersample(int x, int y)
        {
            const int Samples = SamplesPerSide * SamplesPerSide;
            var sum = Vector3.Zero;
            for (int sample = 0; sample < Samples; sample++)
            {
                var (major, minor) = Math.DivRem(sample, SamplesPerSide);
                sum += Trace(
                    x + ((sample + 0.5f) / Samples),
                    y + (((minor * SamplesPerSide) + major + 0.5f) / Samples)
                );
            }

            return sum / Samples;
        }
    }

    private Vector3 ColourAlong(Ray ray)
    {
        if (scene.Nearest(ray, out float distance) is { } solid)
        {
            return Shade(solid, ray.At(distance), ray.Direction);
        }

        var point = ray.At(ray.Direction.Z < -1e-3f ? -ray.Origin.Z / ray.Direction.Z : 1e3f);
        return floor(point.AsVector2()) * (IsSunlit(point) ? Vector3.One : new Vector3(0.88f, 0.89f, 0.92f));
    }

    private Vector3 Shade(Solid solid, Vector3 point, Vector3 viewDirection)
    {
        var normal = solid.Normal(point);
        float sun = Vector3.Dot(normal, ToSun) is > 0 and var facing && IsSunlit(point + (normal * 2e-4f)) ? facing : 0;
        float sky = 0.56f + (0.16f * normal.Z) + (0.2f * Math.Max(0, Vector3.Dot(normal, ToFill)));
        float gloss =
            sun > 0 ? MathF.Pow(Math.Max(0, Vector3.Dot(normal, Vector3.Normalize(ToSun - viewDirection))), 30) : 0;
        return (solid.Colour * (sky + (0.34f * sun))) + new Vector3((0.2f * gloss) + (0.04f * sun));
    }

    private bool IsSunlit(Vector3 point) => scene.Nearest(new Ray(point, ToSun), out _) is null;
}
