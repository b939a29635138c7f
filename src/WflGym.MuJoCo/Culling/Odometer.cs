namespace WflGym.MuJoCo.Culling;

/// <summary>Bounds how far any point of a body has travelled, from its successive poses. It holds across jumps too.</summary>
internal unsafe struct Odometer
{
    private fixed double _position[3];
    private fixed double _quaternion[4];
    private double _shift;
    private double _turn;

    public void Record(double* position, double* quaternion)
    {
        double shift = 0,
            turn = 0;
        for (int axis = 0; axis < 3; axis++)
        {
            shift += (position[axis] - _position[axis]) * (position[axis] - _position[axis]);
            _position[axis] = position[axis];
        }

        for (int part = 0; part < 4; part++)
        {
            turn += (quaternion[part] - _quaternion[part]) * (quaternion[part] - _quaternion[part]);
            _quaternion[part] = quaternion[part];
        }

        // A turn by θ moves a point at radius r by at most 2r·sin(θ/2), and its quaternion by 2·sin(θ/4), which is at least sin(θ/2).
        _shift += Math.Sqrt(shift);
        _turn += 2 * Math.Sqrt(turn);
    }

    /// <summary>The bound for points within <paramref name="reach"/> of the body's origin.</summary>
    public readonly double Travel(double reach) => _shift + (_turn * reach);
}
