using System.Numerics;
using CsCheck;
using WflGym.MuJoCo.Culling;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Tests;

public sealed class CullingTests
{
    private static readonly GeomType[] Solids = [GeomType.Box, GeomType.Capsule, GeomType.Sphere, GeomType.Cylinder];

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_falling_heap_moves_exactly_as_under_mj_step(ulong seed)
    {
        using var model = new CompiledModel(MuJoCoLibrary.Installed, Heap(new NumpyRandom(seed)));
        using Simulation culled = new(model),
            plain = new(model, cullPairs: false);
        Assert.Equal((model.Library.HasKnownStructs, false), (culled.CullsPairs, plain.CullsPairs));
        for (int round = 0; round < 60; round++)
        {
            // A jump must not slip past the odometers.
            if (round == 40)
            {
                culled.Positions[0] = plain.Positions[0] = 0;
                culled.Positions[1] = plain.Positions[1] = 0;
            }

            culled.Step(10);
            plain.Step(10);
            Assert.Equal(plain.Positions, culled.Positions);
        }

        Assert.InRange(culled.Positions[2], 0, 1);
    }

    [Theory]
    [InlineData("""<option integrator="RK4"/>""")]
    [InlineData("""<option><flag filterparent="disable"/></option>""")]
    [InlineData("""<contact><exclude body1="world" body2="ball"/></contact>""")]
    [InlineData("""<sensor><framepos objtype="geom" objname="ball"/></sensor>""")]
    [InlineData("""<worldbody><geom type="ellipsoid" size="1 2 3"/></worldbody>""")]
    [InlineData("""<worldbody><geom size="1" solref="0.1 1"/></worldbody>""")]
    public void A_model_with_other_features_is_left_to_mj_step(string feature)
    {
        using var model = new CompiledModel(
            MuJoCoLibrary.Installed,
            $"""<mujoco>{feature}<worldbody><body name="ball" pos="0 0 9"><freejoint/><geom name="ball" size="1"/></body></worldbody></mujoco>"""
        );
        using var simulation = new Simulation(model);
        Assert.False(simulation.CullsPairs);
    }

    [Fact]
    public void No_two_points_of_two_shapes_are_nearer_than_their_clearance() =>
        Gen.ULong.ForAll(
            seed =>
            {
                var random = new NumpyRandom(seed);
                var (a, b) = (RandomShape(random), RandomShape(random));
                Assert.True(
                    Hull.Clearance(a.Hull, b.Hull) <= a.Points.Min(p => b.Points.Min(q => Vector3.Distance(p, q)))
                );
            },
            count: 500
        );

    [Fact]
    public unsafe void Clearance_is_tight_between_faces()
    {
        Hull a = new(GeomType.Box, new Vector3(1, 2, 3)),
            b = new(GeomType.Capsule, new Vector3(0.5f, 4, 0));
        fixed (
            double* identity = new double[] { 1, 0, 0, 0, 1, 0, 0, 0, 1 },
                origin = new double[3],
                beside = new[] { 1.75, 1, 2 }
        )
        {
            a.Place(origin, identity);
            b.Place(beside, identity);
        }

        Assert.Equal(0.25, Hull.Clearance(a, b), 1e-4);
    }

    [Fact]
    public unsafe void An_odometer_bounds_the_way_of_every_point_within_reach() =>
        Gen.ULong.ForAll(
            seed =>
            {
                var (random, odometer) = (new NumpyRandom(seed), default(Odometer));
                var point = RandomVector(random, 1);
                var (from, to) = (Visit(), Visit());
                Assert.True(Vector3.Distance(from.Place, to.Place) <= to.Travel - from.Travel);

                (Vector3 Place, double Travel) Visit()
                {
                    var (position, angles) = (RandomVector(random, 0.01), RandomVector(random, 1));
                    var turn = Quaternion.CreateFromYawPitchRoll(angles.X, angles.Y, angles.Z);
                    fixed (
                        double* p = new double[] { position.X, position.Y, position.Z },
                            q = new double[] { turn.W, turn.X, turn.Y, turn.Z }
                    )
                    {
                        odometer.Record(p, q);
                    }

                    return (position + Vector3.Transform(point, turn), odometer.Travel(point.Length()));
                }
            },
            count: 500
        );

    private static Vector3 RandomVector(NumpyRandom random, double bound) =>
        new(
            (float)random.Uniform(-bound, bound),
            (float)random.Uniform(-bound, bound),
            (float)random.Uniform(-bound, bound)
        );

    private static unsafe (Hull Hull, Vector3[] Points) RandomShape(NumpyRandom random)
    {
        var (type, size) = (Solids[random.NextInt(Solids.Length)], Vector3.Abs(RandomVector(random, 0.5)));
        var (centre, angles) = (RandomVector(random, 0.7), RandomVector(random, Math.PI));
        var (hull, m) = (new Hull(type, size), Matrix4x4.CreateFromYawPitchRoll(angles.X, angles.Y, angles.Z));
        fixed (
            double* position = new double[] { centre.X, centre.Y, centre.Z },
                rotation = new double[] { m.M11, m.M21, m.M31, m.M12, m.M22, m.M32, m.M13, m.M23, m.M33 }
        )
        {
            hull.Place(position, rotation);
        }

        return (
            hull,
            [
                .. Enumerable
                    .Range(0, 60)
                    .Select(_ => centre + Vector3.Transform(Farthest(Vector3.Normalize(RandomVector(random, 1))), m)),
            ]
        );

        Vector3 Farthest(Vector3 direction) =>
            type switch
            {
                GeomType.Box => Vector3.CopySign(size, direction),
                GeomType.Sphere => direction * size.X,
                GeomType.Capsule => (direction * size.X) + new Vector3(0, 0, MathF.CopySign(size.Y, direction.Z)),
                _ => new Vector3(
                    Vector2.Normalize(direction.AsVector2()) * size.X,
                    MathF.CopySign(size.Y, direction.Z)
                ),
            };
    }

    // Hinged pairs of bodies with unlike shapes, frictions, margins and filters, dropped on one another.
    private static string Heap(NumpyRandom random)
    {
        var bodies = Enumerable
            .Range(1, 5)
            .Select(level =>
                Invariant(
                    $"""<body pos="0 0 {level * 0.3}"><freejoint/>{Geom()}{Geom()}<body pos="0.08 0 0"><joint damping="0.1"/>{Geom()}</body></body>"""
                )
            );
        return $"""<mujoco><size njmax="600" nconmax="100"/><worldbody><geom type="plane" size="1 1 1"/>{string.Concat(bodies)}</worldbody></mujoco>""";

        string Geom() =>
            Invariant(
                $"""
                <geom type="{Solids[random.NextInt(Solids.Length)].ToString().ToLowerInvariant()}" size="{Three(
                    0.03,
                    0.07
                )}" pos="{Three(-0.04, 0.04)}"
                  euler="{Three(0, 180)}" friction="{Three(0.01, 0.5)}" margin="{random.Uniform(
                    0.001,
                    0.004
                )}" gap="{random.Uniform(0, 0.001)}"
                  condim="{3 + random.NextInt(2)}" contype="{random.NextInt(4)}" conaffinity="{1
                    + (2 * random.NextInt(2))}"/>
                """
            );

        string Three(double low, double high) =>
            Invariant($"{random.Uniform(low, high)} {random.Uniform(low, high)} {random.Uniform(low, high)}");
    }
}
