using System.Numerics;
using System.Runtime.Intrinsics;

namespace WflGym.Environments.Rendering;

/// <summary>Finds what a ray meets first. It tests the solids' bounding balls four at a time, and most rays miss them all.</summary>
internal sealed class Scene(Solid[] solids)
{
    private static readonly int Lanes = Vector128<float>.Count;

    private readonly Balls[] _balls = [.. solids.Chunk(Lanes).Select(Balls.Around)];

    public Solid? Nearest(Ray ray, out float distance)
    {
        (Solid? nearest, float least) = (null, Solid.Miss);
        var (origin, direction) = (ray.Origin, ray.Direction);
        for (int chunk = 0; chunk < _balls.Length; chunk++)
        {
            ref var balls = ref _balls[chunk];
            var (x, y, z) = (
                balls.X - Vector128.Create(origin.X),
                balls.Y - Vector128.Create(origin.Y),
                balls.Z - Vector128.Create(origin.Z)
            );
            var along = (x * direction.X) + (y * direction.Y) + (z * direction.Z);
            var isMet =
                Vector128.LessThan((x * x) + (y * y) + (z * z) - (along * along), balls.Radius * balls.Radius)
                & Vector128.GreaterThan(along, -balls.Radius)
                & Vector128.GreaterThan(balls.Radius, Vector128<float>.Zero);
            for (uint lanes = isMet.ExtractMostSignificantBits(); lanes != 0; lanes &= lanes - 1)
            {
                var solid = solids[(chunk * Lanes) + BitOperations.TrailingZeroCount(lanes)];
                if (solid.Distance(ray) is var entry && entry < least)
                {
                    (nearest, least) = (solid, entry);
                }
            }
        }

        distance = least;
        return nearest;
    }

    // A spare lane has a radius of zero.
    private readonly record struct Balls(
        Vector128<float> X,
        Vector128<float> Y,
        Vector128<float> Z,
        Vector128<float> Radius
    )
    {
        public static Balls Around(Solid[] chunk)
        {
            return new Balls(
                Pack(solid => solid.Centre.X),
                Pack(solid => solid.Centre.Y),
                Pack(solid => solid.Centre.Z),
                Pack(solid => solid.Radius)
            );

            Vector128<float> Pack(Func<Solid, float> value) =>
                Vector128.Create<float>([.. chunk.Select(value), .. new float[Lanes - chunk.Length]]);
        }
    }
}
