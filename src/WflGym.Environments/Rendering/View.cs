using System.Numerics;

namespace WflGym.Environments.Rendering;

/// <summary>
/// A pinhole with z up.
/// <paramref name="HalfSpan"/> is the tangent of half the angle that the frame's shorter side takes in.
/// </summary>
internal sealed record Camera(Vector3 Eye, Vector3 Target, float HalfSpan);

/// <summary>A camera's rays through a frame of one size.</summary>
internal sealed class View
{
    private readonly Vector3 _eye;
    private readonly Vector3 _ahead;
    private readonly Vector3 _pixelRight;
    private readonly Vector3 _pixelDown;
    private readonly Vector2 _centre;

    public View(Camera camera, int width, int height)
    {
        _eye = camera.Eye;
        _ahead = Vector3.Normalize(camera.Target - camera.Eye);
        var right = Vector3.Normalize(Vector3.Cross(_ahead, Vector3.UnitZ));
        _pixelRight = right * 2 * camera.HalfSpan / Math.Min(width, height);
        _pixelDown = Vector3.Cross(_ahead, _pixelRight);
        _centre = new Vector2(width / 2f, height / 2f);
    }

    /// <summary>The ray through a point, in pixels from the top left corner.</summary>
    public Ray Through(float x, float y)
    {
        var direction = _ahead + (_pixelRight * (x - _centre.X)) + (_pixelDown * (y - _centre.Y));
        return new Ray(_eye, Vector3.Normalize(direction));
    }
}
