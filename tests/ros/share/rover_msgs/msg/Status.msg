# How a rover is doing.

uint8 IDLE=0
uint8 DRIVING = 010  # Ten, since ROS has no octal of this form.
string MAKER=Field Robots

std_msgs/Header header
# What it is doing.
uint8 mode 10
byte flags 0x80
char grade 65
float32[2] speeds [1, -0.5]
string<=8[<=2] crew ["Ann", 'Bo']
wstring name "火😀"
Nothing nothing
