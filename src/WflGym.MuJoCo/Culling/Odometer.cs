namespace WflGym.MuJoCo.Culling;

/// <summary>
/// Bounds how far any point of a body has travelled, from its successive poses. It holds across jumps too.
/// </summary>
internal unsafe struct Odometer
{
    private fixed double _position[3];
    private fixed double _quaternion[4];
    private double _shift;
    private double _turn;

    public void Record(double* position, double* quaternion)
    {
        double squaredShift = 0;
        for (int axis = 0; axis < 3; axis++)
        {
            double change = position[axis] - _position[axis];
            squaredShift += change * change;
            _position[axis] = position[axis];
        }

        double squaredTurn = 0;
        for (int part = 0; part < 4; part++)
        {
            double change = quaternion[part] - _quaternion[part];
            squaredTurn += change * change;
            _quaternion[part] = quaternion[part];
        }

        // A turn by θ moves a point at radius r by at most 2r·sin(θ/2), and its quaternion by 2·sin(θ/4),
        // which is at least sin(θ/2).
        _shift += Math.Sqrt(squaredShift);
        _turn += 2 * Math.Sqrt(squaredTurn);
    }

    /// <summary>The bound for points within <paramref name="reach"/> of the body's origin.</summary>
    public readonly double Travel(double reach) => _shift + (_turn * reach);
}
