using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace WflGym.Environments.Rendering;

/// <summary>
/// Finds what a ray meets first. It tests the solids' bounding balls four at a time, and most rays miss them all.
/// </summary>
internal sealed class Scene(Solid[] solids)
{
    private static readonly int Lanes = Vector128<float>.Count;

    private readonly Balls[] _balls = [.. solids.Chunk(Lanes).Select(Balls.Around)];

    public Solid? Nearest(Ray ray, out float distance)
    {
        Solid? nearest = null;
        float least = Solid.Miss;
        for (int chunk = 0; chunk < _balls.Length; chunk++)
        {
            for (uint lanes = _balls[chunk].MetBy(ray); lanes != 0; lanes &= lanes - 1)
            {
                var solid = solids[(chunk * Lanes) + BitOperations.TrailingZeroCount(lanes)];
                float entry = solid.Distance(ray);
                if (entry < least)
                {
                    nearest = solid;
                    least = entry;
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

        /// <summary>One bit for each ball that the ray passes through.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public uint MetBy(in Ray ray)
        {
            var x = X - Vector128.Create(ray.Origin.X);
            var y = Y - Vector128.Create(ray.Origin.Y);
            var z = Z - Vector128.Create(ray.Origin.Z);
            var along = (x * ray.Direction.X) + (y * ray.Direction.Y) + (z * ray.Direction.Z);
            var squaredAside = (x * x) + (y * y) + (z * z) - (along * along);
            var isOnLine = Vector128.LessThan(squaredAside, Radius * Radius);
            var isAhead = Vector128.GreaterThan(along, -Radius);
            var isUsed = Vector128.GreaterThan(Radius, Vector128<float>.Zero);
            return (isOnLine & isAhead & isUsed).ExtractMostSignificantBits();
        }
    }
}
