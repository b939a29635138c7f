using System.Numerics;
using System.Xml.Linq;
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
        using var culled = new Simulation(model);
        using var plain = new Simulation(model, cullPairs: false);
        Assert.Equal(model.Library.HasKnownStructs, culled.CullsPairs);
        Assert.False(plain.CullsPairs);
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
        const string Ball = """<body name="ball" pos="0 0 9"><freejoint/><geom name="ball" size="1"/></body>""";
        string mjcf = $"<mujoco>{feature}<worldbody>{Ball}</worldbody></mujoco>";
        using var model = new CompiledModel(MuJoCoLibrary.Installed, mjcf);
        using var simulation = new Simulation(model);
        Assert.False(simulation.CullsPairs);
    }

    [Fact]
    public void No_two_points_of_two_shapes_are_nearer_than_their_clearance() =>
        Gen.ULong.ForAll(
            seed =>
            {
                var random = new NumpyRandom(seed);
                var a = RandomShape(random);
                var b = RandomShape(random);
                float nearest = a.Points.Min(onA => b.Points.Min(onB => Vector3.Distance(onA, onB)));
                Assert.True(Hull.Clearance(a.Hull, b.Hull) <= nearest);
            },
            count: 500
        );

    [Fact]
    public void Clearance_is_tight_between_faces()
    {
        var box = Placed(GeomType.Box, new Vector3(1, 2, 3), Vector3.Zero, Matrix4x4.Identity);
        var capsule = Placed(GeomType.Capsule, new Vector3(0.5f, 4, 0), new Vector3(1.75f, 1, 2), Matrix4x4.Identity);
        Assert.Equal(0.25, Hull.Clearance(box, capsule), 1e-4);
    }

    [Fact]
    public void An_odometer_bounds_the_way_of_every_point_within_reach() =>
        Gen.ULong.ForAll(
            seed =>
            {
                var random = new NumpyRandom(seed);
                var odometer = default(Odometer);
                var point = RandomVector(random, 1);
                var from = Visit(ref odometer, point, random);
                var to = Visit(ref odometer, point, random);
                Assert.True(Vector3.Distance(from.Place, to.Place) <= to.Travel - from.Travel);
            },
            count: 500
        );

    /// <summary>Moves the body to a random pose, and returns where that puts its point.</summary>
    private static unsafe (Vector3 Place, double Travel) Visit(ref Odometer odometer, Vector3 point, NumpyRandom random)
    {
        var origin = RandomVector(random, 0.01);
        var angles = RandomVector(random, 1);
        var turn = Quaternion.CreateFromYawPitchRoll(angles.X, angles.Y, angles.Z);
        double* position = stackalloc double[] { origin.X, origin.Y, origin.Z };
        double* quaternion = stackalloc double[] { turn.W, turn.X, turn.Y, turn.Z };
        odometer.Record(position, quaternion);
        return (origin + Vector3.Transform(point, turn), odometer.Travel(point.Length()));
    }

    private static unsafe Hull Placed(GeomType type, Vector3 size, Vector3 centre, Matrix4x4 turn)
    {
        double* position = stackalloc double[] { centre.X, centre.Y, centre.Z };
        double* rotation = stackalloc double[9];
        for (int index = 0; index < 9; index++)
        {
            rotation[index] = turn[index % 3, index / 3];
        }

        var hull = new Hull(type, size);
        hull.Place(position, rotation);
        return hull;
    }

    private static Vector3 RandomVector(NumpyRandom random, double bound) =>
        new(
            (float)random.Uniform(-bound, bound),
            (float)random.Uniform(-bound, bound),
            (float)random.Uniform(-bound, bound)
        );

    private static (Hull Hull, Vector3[] Points) RandomShape(NumpyRandom random)
    {
        var type = Solids[random.NextInt(Solids.Length)];
        var size = Vector3.Abs(RandomVector(random, 0.5));
        var centre = RandomVector(random, 0.7);
        var angles = RandomVector(random, Math.PI);
        var turn = Matrix4x4.CreateFromYawPitchRoll(angles.X, angles.Y, angles.Z);
        var directions = Enumerable.Range(0, 60).Select(_ => Vector3.Normalize(RandomVector(random, 1)));
        var points = directions.Select(direction => centre + Vector3.Transform(Farthest(direction), turn));
        return (Placed(type, size, centre, turn), [.. points]);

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
        string bodies = string.Concat(Enumerable.Range(1, 5).Select(HingedPair));
        return $"""
            <mujoco>
              <size njmax="600" nconmax="100"/>
              <worldbody><geom type="plane" size="1 1 1"/>{bodies}</worldbody>
            </mujoco>
            """;

        string HingedPair(int level) =>
            Invariant(
                $"""
                <body pos="0 0 {level * 0.3}">
                  <freejoint/>{Geom()}{Geom()}
                  <body pos="0.08 0 0"><joint damping="0.1"/>{Geom()}</body>
                </body>
                """
            );

        XElement Geom() =>
            new(
                "geom",
                new XAttribute("type", Solids[random.NextInt(Solids.Length)].ToString().ToLowerInvariant()),
                new XAttribute("size", Three(0.03, 0.07)),
                new XAttribute("pos", Three(-0.04, 0.04)),
                new XAttribute("euler", Three(0, 180)),
                new XAttribute("friction", Three(0.01, 0.5)),
                new XAttribute("margin", random.Uniform(0.001, 0.004)),
                new XAttribute("gap", random.Uniform(0, 0.001)),
                new XAttribute("condim", 3 + random.NextInt(2)),
                new XAttribute("contype", random.NextInt(4)),
                new XAttribute("conaffinity", 1 + (2 * random.NextInt(2)))
            );

        string Three(double low, double high) =>
            Invariant($"{random.Uniform(low, high)} {random.Uniform(low, high)} {random.Uniform(low, high)}");
    }
}
