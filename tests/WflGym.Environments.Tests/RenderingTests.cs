using System.Numerics;
using WflGym.Environments.Rendering;

namespace WflGym.Environments.Tests;

public sealed class RenderingTests
{
    [Theory]
    [InlineData("Pendulum-v1")]
    [InlineData("DClawTurn-v0")]
    public async Task Any_size_up_to_the_limit_is_drawn_and_drawing_changes_nothing(string id)
    {
        await using var watched = await BuiltIn.OpenAsync(id);
        await using var unwatched = await BuiltIn.OpenAsync(id);
        await watched.ResetAsync(1);
        await unwatched.ResetAsync(1);
        var first = await watched.RenderAsync(48, 48);
        var random = new NumpyRandom(0);
        foreach (var (width, height) in new[] { (1, 1), (Frames.MaxSide, 1), (3, 200) })
        {
            var action = watched.Description.ActionSpace.Sample(random);
            Assert.Equal([height, width, 3], (await watched.RenderAsync(width, height)).Shape.ToArray());
            var expected = await unwatched.StepAsync(action);
            var actual = await watched.StepAsync(action);
            Assert.Equal(expected.Observation, actual.Observation);
        }

        Assert.NotEqual(first, await watched.RenderAsync(48, 48));
        await Refusal.Of(ErrorReason.LimitExceeded, () => watched.RenderAsync(int.MaxValue, 2));
    }

    // Each solid is 1 across and 2 along its own z, and lies along the world's x, 10 above the origin.
    [Theory]
    [InlineData("Box", 0.9f, 9, 8)]
    [InlineData("Cylinder", 0.6f, 9.2f, 8)]
    [InlineData("Capsule", 0.6f, 9.2f, 7.2f)]
    [InlineData("Box", 1.1f, Solid.Miss, Solid.Miss)]
    [InlineData("Cylinder", 1.1f, Solid.Miss, Solid.Miss)]
    [InlineData("Capsule", 1.1f, Solid.Miss, Solid.Miss)]
    public void A_ray_enters_a_solid_at_its_surface(string kind, float offset, float fromBelow, float endOn)
    {
        var pose = Matrix4x4.CreateRotationY(MathF.PI / 2) * Matrix4x4.CreateTranslation(0, 0, 10);
        var size = kind == "Box" ? new Vector3(1, 1, 2) : new Vector3(1, 2, 0);
        var scene = new Scene([new Solid(Enum.Parse<SolidKind>(kind), size, pose, default)]);
        Assert.Equal(fromBelow, Distance(new Vector3(0, offset, 0), Vector3.UnitZ), 1e-3f);
        Assert.Equal(endOn, Distance(new Vector3(-10, offset, 10), Vector3.UnitX), 1e-3f);
        Assert.Equal(Solid.Miss, Distance(new Vector3(0, offset, 8.5f), -Vector3.UnitZ));

        float Distance(Vector3 origin, Vector3 direction)
        {
            scene.Nearest(new Ray(origin, direction), out float distance);
            return distance;
        }
    }

    [Fact]
    public void An_edge_is_blended_by_how_much_of_the_pixel_it_covers()
    {
        var canvas = new Canvas(4, 2, background: 0);
        canvas.Fill(point => 0.25f - point.X, 0xC8C8C8);
        Assert.Equal([0, 0, 150, 200], canvas.ToFrame().ToDoubles().Where((_, index) => index % 3 == 0).Take(4));
    }
}
